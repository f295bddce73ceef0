"""What the grid is judged by, besides the tracker: attacks, timbre and harmony over time."""

from dataclasses import dataclass

import numpy as np

from tuimix.audio.spectrum import Array, band_bank, banded_magnitudes, chroma_bank, hann

RATE = 22050
_HOP = 220
FRAME_RATE = RATE / _HOP
_BANDS = 48
_CHROMA_STEP = 4


@dataclass(frozen=True, eq=False)
class GridFeatures:
    # (samples,) at RATE.
    mono: Array
    # (frames, bands) and (frames, 12) of compressed magnitudes.
    bands: Array
    chroma: Array
    # (frames,) of how much the spectrum rises.
    onsets: Array
    # When the sound starts and ends, in seconds.
    start: float
    end: float

    @property
    def duration(self) -> float:
        return len(self.mono) / RATE


def compute(mono: Array) -> GridFeatures:
    """From (samples,) at 22.05 kHz and at an ordinary level."""
    bands = np.sqrt(banded_magnitudes(mono, hann(512), _HOP, band_bank(257, _BANDS)))
    chroma = banded_magnitudes(mono, hann(4096), _HOP * _CHROMA_STEP, chroma_bank(4096, RATE))
    rise = np.maximum(0, np.diff(bands, axis=0, prepend=0 * bands[:1])).sum(axis=1)
    heard = np.abs(mono) > 0.02 * mono.std()
    start, end = heard.argmax() / RATE, (len(mono) - heard[::-1].argmax()) / RATE
    chroma = np.repeat(chroma, _CHROMA_STEP, axis=0)[_CHROMA_STEP // 2 :]
    return GridFeatures(mono, bands, chroma, rise, float(start), float(end))


def means_between(values: Array, times: Array) -> Array:
    """The mean of (frames, n) between each of the times and the next, as (times - 1, n)."""
    totals = np.cumsum(np.pad(values, ((1, 1), (0, 0))), axis=0, dtype=np.float64)
    place = np.clip(times * FRAME_RATE + 0.5, 0, len(values))
    whole = place.astype(int)
    at = totals[whole] + (totals[whole + 1] - totals[whole]) * (place - whole)[:, None]
    return np.diff(at, axis=0) / (np.diff(times)[:, None] * FRAME_RATE)
