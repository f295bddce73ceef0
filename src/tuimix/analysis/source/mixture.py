"""A song made ready for analysis: cleaned up, in mono, and with its stems to hand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tuimix.analysis.grid.features import RATE
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import Audio, Stated

# The trackers and the quality model expect this RMS level, whatever the song's own.
LEVEL = 0.15
# Sides with a lower correlation than this are in opposite phase.
_INVERTED = -0.5


def tidy(audio: Audio) -> None:
    """In place: remove an offset from zero, fill a silent side, and turn an inverted one over."""
    sample = audio[:: max(1, len(audio) // 200_000)]
    offset, spread = sample.mean(axis=0, dtype=np.float64), sample.std(axis=0, dtype=np.float64)
    # Kick drums alone lean a little to one side of zero, and are best left so.
    if np.any(np.abs(offset) > 0.05 * spread.max()):
        audio -= offset.astype(np.float32)
    if spread.min() < 0.01 * spread.max():
        audio[:, spread.argmin()] = audio[:, spread.argmax()]
    elif _is_inverted(sample):
        audio[:, 1] *= -1


def _is_inverted(sample: Audio) -> bool:
    """Wide sounds leave the sides unrelated. Only a wiring fault sets them against each other."""
    left, right = (sample - sample.mean(axis=0)).T
    return bool(left @ right < _INVERTED * np.linalg.norm(left) * np.linalg.norm(right))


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
    # The user's own stems, each as long as the song. Without them, a model's masks are used.
    ready_stems: Mapping[str, Audio] | None = None
    model: str | None = None
    stated: Stated = Stated()  # noqa: RUF009  It can't change.

    def mono(self, audio: Audio, rate: int = RATE) -> Array:
        """Some of the song's audio in mono, at the analysis level."""
        return resample(audio @ self.weights, self.rate, rate)

    def excerpt(self, start: int, length: int) -> "Mixture":
        part = slice(start, start + length)
        stems = self.ready_stems and {name: stem[part] for name, stem in self.ready_stems.items()}
        return replace(self, audio=self.audio[part], ready_stems=stems)
