"""Runs the effects that one loop has for itself.

A loop's past is always at hand, so each chunk of it meets fresh effects after a run-up. It then
comes out the same however it was reached, and the mixer fades from one setting to the next.
"""

import numpy as np

from tuimix.engine.playback.effects.effect import LONGEST_BLOCK, Effect
from tuimix.engine.playback.effects.linear import LinearEffect, Spectrum, filtered, spectrum_of
from tuimix.engine.playback.effects.rack import class_of
from tuimix.engine.playback.effects.table import INSERTS
from tuimix.engine.playback.voices import Mix, MixChange
from tuimix.jam import Knobs
from tuimix.music import Audio


class Inserts:
    """False if all are at rest. The slow part of making one is kept for the next."""

    def __init__(self, knobs: Knobs, sample_rate: int) -> None:
        self._rate = sample_rate
        self._stages: list[Spectrum | tuple[type[Effect], tuple[float, ...]]] = []
        for kind in INSERTS if knobs else ():
            if (values := kind.values(knobs)) == kind.values(()):
                continue
            if issubclass(effect := class_of(kind), LinearEffect):
                self._add_spectrum(spectrum_of(effect, values, sample_rate))
            else:
                self._stages.append((effect, values))

    def __bool__(self) -> bool:
        return bool(self._stages)

    def process(self, audio: Audio, frame: int, origin: float, bpm: float) -> Audio:
        """The second half of (2, 2 × memory) frames that start at `frame`."""
        for stage in self._stages:
            if isinstance(stage, np.ndarray):
                audio = filtered(audio, stage)
                continue
            effect = stage[0](self._rate)
            effect.set(MixChange(frame, 1, origin, Mix(bpm, playing=True)), *stage[1])
            starts = range(0, audio.shape[1], LONGEST_BLOCK)
            audio = np.hstack(
                [effect.process(audio[:, at : at + LONGEST_BLOCK], frame + at) for at in starts]
            )
        return audio[:, audio.shape[1] // 2 :]

    def _add_spectrum(self, spectrum: Spectrum) -> None:
        if self._stages and isinstance(last := self._stages[-1], np.ndarray):
            self._stages[-1] = last * spectrum
        else:
            self._stages.append(spectrum)
