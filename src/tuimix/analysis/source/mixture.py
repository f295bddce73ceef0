"""A song made ready for analysis: cleaned up, with weights for mono and a source of stems."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tuimix.analysis.grid.features import RATE
from tuimix.analysis.stems import separate_stems
from tuimix.audio.mapped import stretches
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array, cut
from tuimix.music import Audio, Stated

# The trackers and the quality model expect this RMS level, whatever the song's own.
LEVEL = 0.15
# Sides with a lower correlation than this are in opposite phase.
_INVERTED = -0.5
# Against the RMS level: an offset from zero that is a fault, a side that is dead, a middle that has
# cancelled, and a sample that is silence. Kick drums alone lean a little to one side of zero.
_OFFSET, _DEAD_SIDE, _CANCELLED, _SILENT = 0.05, 0.01, 0.1, 1e-3
# So many frames, spread over the song, stand for all of it.
_SAMPLE = 200_000


def tidy(audio: Audio) -> None:
    """In place: remove an offset from zero, fill a silent side, and turn an inverted one over."""
    step = max(1, len(audio) // _SAMPLE)
    sample = np.concatenate([stretch[::step].copy() for stretch in stretches(audio, step)])
    offset, spread = sample.mean(axis=0, dtype=np.float64), sample.std(axis=0, dtype=np.float64)
    is_inverted = _is_inverted(sample)
    for stretch in stretches(audio):
        if np.any(np.abs(offset) > _OFFSET * spread.max()):
            stretch -= offset.astype(np.float32)
        if spread.min() < _DEAD_SIDE * spread.max():
            stretch[:, spread.argmin()] = stretch[:, spread.argmax()]
        elif is_inverted:
            stretch[:, 1] *= -1


def _is_inverted(sample: Audio) -> bool:
    """Wide sounds leave the sides unrelated. Only a wiring fault sets them against each other."""
    left, right = (sample - sample.mean(axis=0)).T
    return bool(left @ right < _INVERTED * np.linalg.norm(left) * np.linalg.norm(right))


def mono_weights(audio: Audio) -> Array:
    """The two weights that give mono at LEVEL, also where the sides are in opposite phase."""
    sample = audio[:: max(1, len(audio) // _SAMPLE)]
    middle, side = np.array([[0.5, 0.5], [0.5, -0.5]], np.float32)
    weights = side if (sample @ middle).std() < _CANCELLED * (sample @ side).std() else middle
    mono = sample @ weights
    sounding = mono[np.abs(mono) > _SILENT * mono.std()]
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
    # A separator's stems, each as long as the song. Without them, the stem model's masks are used.
    ready_stems: Mapping[str, Audio] | None = None
    model: str | None = None
    stated: Stated = Stated()  # noqa: RUF009  It can't change.
    # What the user should know of the ready stems.
    warnings: tuple[str, ...] = ()

    def mono(self, audio: Audio, rate: int = RATE) -> Array:
        """Some of the song's audio in mono, at the analysis level."""
        return resample(audio @ self.weights, self.rate, rate)

    def stems_between(self, start: int, end: int) -> dict[str, Audio]:
        """With silence beyond the song's ends."""
        if self.ready_stems:
            return {name: cut(stem, start, end - start) for name, stem in self.ready_stems.items()}
        return separate_stems(cut(self.audio, start, end - start), self.rate, model=self.model)

    def excerpt(self, start: int, length: int) -> "Mixture":
        part = slice(start, start + length)
        stems = self.ready_stems and {name: stem[part] for name, stem in self.ready_stems.items()}
        return replace(self, audio=self.audio[part], ready_stems=stems)
