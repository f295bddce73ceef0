"""A song made ready for analysis: cleaned up, in mono, and with its stems to hand."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from tuimix.analysis.grid.features import RATE
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array, cut
from tuimix.music import STEMS, Audio

# The trackers and the quality model expect this RMS level, whatever the song's own.
LEVEL = 0.15
_CHUNK_SECONDS, _CONTEXT_SECONDS = 20, 1

# Takes (frames, 2) at the song's rate, and the frame of the song that it starts at.
Separator = Callable[[Audio, int], dict[str, Audio]]


def tidy(audio: Audio) -> None:
    """In place: remove an offset from zero, and fill a silent side from the other."""
    sample = audio[:: max(1, len(audio) // 200_000)]
    offset, spread = sample.mean(axis=0, dtype=np.float64), sample.std(axis=0, dtype=np.float64)
    # Kick drums alone lean a little to one side of zero, and are best left so.
    if np.any(np.abs(offset) > 0.05 * spread.max()):
        audio -= offset.astype(np.float32)
    if spread.min() < 0.01 * spread.max():
        audio[:, spread.argmin()] = audio[:, spread.argmax()]


def mono_weights(audio: Audio) -> Array:
    """The two weights that give mono at LEVEL, also where the sides are in opposite phase."""
    sample = audio[:: max(1, len(audio) // 200_000)]
    middle, side = np.array([[0.5, 0.5], [0.5, -0.5]], np.float32)
    weights = side if (sample @ middle).std() < 0.1 * (sample @ side).std() else middle
    mono = sample @ weights
    sounding = mono[np.abs(mono) > 1e-3 * mono.std()]
    return (
        weights * np.float32(LEVEL / (np.sqrt(np.mean(sounding**2)) + TINY))
        if len(sounding)
        else weights
    )


@dataclass(frozen=True, eq=False)
class Mixture:
    audio: Audio
    rate: int
    weights: Array
    separate: Separator
    has_ready_stems: bool = False

    def mono(self, audio: Audio, rate: int = RATE) -> Array:
        """Some of the song's audio in mono, at the analysis level."""
        return resample(audio @ self.weights, self.rate, rate)

    def stems_at(self, start: int, length: int) -> dict[str, Audio]:
        """The stems of a stretch, separated with some of the song on either side."""
        context = self.rate * _CONTEXT_SECONDS // 2
        stems = self.separate(
            cut(self.audio, start - context, length + 2 * context), start - context
        )
        return {name: stem[context : context + length] for name, stem in stems.items()}

    def empty_proxy(self) -> Array:
        """Room for the whole song's stems in mono at the analysis rate: (4, samples) float16."""
        return np.zeros((len(STEMS), len(self.audio) * RATE // self.rate), np.float16)

    def proxy_jobs(self, proxy: Array) -> Iterator[Callable[[], None]]:
        """Jobs that fill `proxy`. They can run in any order, and at once."""

        def fill(second: int) -> None:
            length = min(_CHUNK_SECONDS * self.rate, len(self.audio) - second * self.rate)
            stems = self.stems_at(second * self.rate, length)
            for row, name in zip(proxy[:, second * RATE :], STEMS, strict=True):
                mono = np.clip(self.mono(stems[name])[: len(row)], -1e4, 1e4)
                row[: len(mono)] = mono

        for second in range(0, -(-len(self.audio) // self.rate), _CHUNK_SECONDS):
            yield partial(fill, second)
