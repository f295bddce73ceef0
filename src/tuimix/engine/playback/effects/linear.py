"""Effects that only weigh frequencies. They are applied as spectra, so several cost as one."""

from abc import abstractmethod
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.frames import from_spectra, to_spectra
from tuimix.engine.playback.effects.bilinear import Bilinear, Response
from tuimix.engine.playback.effects.delay_line import DelayLine
from tuimix.engine.playback.effects.effect import Effect, memory_frames
from tuimix.engine.playback.fades import Crossfade
from tuimix.engine.playback.voices import MixChange
from tuimix.music import Audio

Spectrum: TypeAlias = NDArray[np.complex64]


class LinearEffect(Effect):
    """With all its knobs at 0, it leaves the sound alone."""

    def __init__(self, sample_rate: int) -> None:
        super().__init__(sample_rate)
        self._size = 2 * memory_frames(sample_rate)
        self._past = DelayLine(2, self._size)
        self._knobs: Crossfade[tuple[float, ...]] = Crossfade(())

    @staticmethod
    @abstractmethod
    def response(plane: Bilinear, *knobs: float) -> Response: ...

    def set(self, change: MixChange, *knobs: float) -> None:
        self._knobs.move(knobs if any(knobs) else (), change.frame, change.fade)

    def hold(self, *knobs: float) -> None:
        """For one that is part of another effect, and never moves."""
        self._knobs = Crossfade(knobs)

    def process(self, block: Audio, frame: int) -> Audio:
        def sound(knobs: tuple[float, ...]) -> Audio:
            if not knobs:
                return block
            spectrum = spectrum_of(type(self), knobs, self.sample_rate)
            return filtered(self._past.read(self._size, self._size), spectrum)[:, -block.shape[1] :]

        self._past.write(block)
        return self._knobs.blend(sound, frame)


@lru_cache(maxsize=256)
def spectrum_of(effect: type[LinearEffect], knobs: tuple[float, ...], sample_rate: int) -> Spectrum:
    plane = Bilinear(2 * memory_frames(sample_rate), sample_rate)
    return effect.response(plane, *knobs).astype(np.complex64)


def filtered(audio: Audio, spectrum: Spectrum) -> Audio:
    """Of (channels, 2 × memory) frames, only the second half is right: the first is its past."""
    return from_spectra(to_spectra(audio) * spectrum)
