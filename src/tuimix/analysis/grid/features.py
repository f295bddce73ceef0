"""What the grid is judged by, besides the tracker: attacks, timbre and harmony over time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tuimix.audio.spectrum import Array, band_bank, banded_magnitudes, chroma_bank, hann, pool
from tuimix.audio.tuning import measure_tuning
from tuimix.music import Stated

RATE = 22050
_HOP = 220
FRAME_RATE = RATE / _HOP
_BANDS, _BAND_WINDOW = 48, 512
# Notes need a long window, which makes fewer frames enough.
_CHROMA_WINDOW, _CHROMA_STEP = 4096, 4
# The sound starts and ends where it passes this share of its RMS level: 34 dB down.
_HEARD = 0.02


@dataclass(frozen=True, eq=False)
class GridFeatures:
    # (samples,) at RATE.
    mono: Array
    # (frames, bands) and (frames, 12) of compressed magnitudes.
    bands: Array
    chroma: Array
    # (frames,) of how much the spectrum rises.
    onsets: Array
    # When the sound starts and ends, in seconds. In a later stretch, it has started before 0.
    start: float
    end: float
    # Cents from A = 440 Hz. The chroma allows for it.
    tuning: float = 0.0
    stated: Stated = Stated()  # noqa: RUF009  It can't change.

    @property
    def duration(self) -> float:
        return len(self.mono) / RATE

    @cached_property
    def rises(self) -> Array:
        """(frames, wide bands) of how much each rises."""
        rise = np.maximum(0, self.bands[2:] - self.bands[:-2])
        return np.pad(pool(rise, 3, axis=1), ((1, 1), (0, 0)))

    def between(self, start: float, end: float) -> "GridFeatures":
        """A stretch of the song, with times from `start`."""
        frames = slice(round(start * FRAME_RATE), round(end * FRAME_RATE))
        return replace(
            self,
            mono=self.mono[round(start * RATE) : round(end * RATE)],
            bands=self.bands[frames],
            chroma=self.chroma[frames],
            onsets=self.onsets[frames],
            start=self.start - start,
            end=min(self.end, end) - start,
        )


def compute(mono: Array, stated: Stated | None = None) -> GridFeatures:
    """From (samples,) at 22.05 kHz and at an ordinary level."""
    bank = band_bank(_BAND_WINDOW // 2 + 1, _BANDS)
    bands = np.sqrt(banded_magnitudes(mono, hann(_BAND_WINDOW), _HOP, bank))
    tuning = measure_tuning(mono, RATE)
    notes = chroma_bank(_CHROMA_WINDOW, RATE * 2 ** (-tuning / 1200))
    chroma = banded_magnitudes(mono, hann(_CHROMA_WINDOW), _HOP * _CHROMA_STEP, notes)
    rise = np.maximum(0, np.diff(bands, axis=0, prepend=0 * bands[:1])).sum(axis=1)
    heard = np.abs(mono) > _HEARD * mono.std()
    start, end = heard.argmax() / RATE, (len(mono) - heard[::-1].argmax()) / RATE
    chroma = np.repeat(chroma, _CHROMA_STEP, axis=0)[_CHROMA_STEP // 2 :]
    return GridFeatures(
        mono, bands, chroma, rise, float(start), float(end), tuning, stated or Stated()
    )


def means_between(values: Array, times: Array) -> Array:
    """The mean of (frames, n) between each of the times and the next, as (times - 1, n)."""
    totals = np.cumsum(np.pad(values, ((1, 1), (0, 0))), axis=0, dtype=np.float64)
    place = np.clip(times * FRAME_RATE + 0.5, 0, len(values))
    whole = place.astype(int)
    at = totals[whole] + (totals[whole + 1] - totals[whole]) * (place - whole)[:, None]
    lengths = np.diff(times)[:, None] * FRAME_RATE
    # The mean over no time at all is the value there.
    means = totals[whole[:-1] + 1] - totals[whole[:-1]]
    return np.divide(np.diff(at, axis=0), lengths, out=means, where=lengths != 0)
