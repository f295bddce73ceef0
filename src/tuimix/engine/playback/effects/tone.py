"""Applies the EQ and the filter.

They are applied as spectra. A loop's past is always at hand, so they need no state, and
any stretch of sound comes out the same however it was reached.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.frames import from_spectra, to_spectra
from tuimix.engine.playback.effects import eq, filter
from tuimix.engine.playback.effects.bilinear import Bilinear
from tuimix.engine.playback.effects.delay_line import DelayLine
from tuimix.music import Audio


def memory_frames(sample_rate: int) -> int:
    """How much of the past a filter needs before its first frame."""
    return max(2 ** round(np.log2(0.093 * sample_rate)), 1024)


@lru_cache(maxsize=128)
def tone_response(
    bands: tuple[float, float, float], sweep: float, sample_rate: int
) -> NDArray[np.complex64]:
    """The spectrum for `apply_response`, given three band gains and a sweep from -1 to 1."""
    plane = Bilinear(2 * memory_frames(sample_rate), sample_rate)
    return (eq.response(bands, plane) * filter.response(sweep, plane)).astype(np.complex64)


def apply_response(audio: Audio, response: NDArray[np.complex64]) -> Audio:
    """Filter (channels, 2 × memory) frames. The first half is the past, and is not returned."""
    return from_spectra(to_spectra(audio) * response)[:, audio.shape[1] // 2 :]


class StreamFilter:
    """The filter, for a sound whose past is not at hand unless it is kept."""

    def __init__(self, sample_rate: int) -> None:
        self._rate, self._size = sample_rate, 2 * memory_frames(sample_rate)
        self._past = DelayLine(2, self._size)

    def write(self, block: Audio) -> None:
        self._past.write(block)

    def read(self, sweep: float, frames: int) -> Audio:
        """The frames last written, filtered."""
        response = tone_response((1.0, 1.0, 1.0), sweep, self._rate)
        return apply_response(self._past.read(self._size, self._size), response)[:, -frames:]
