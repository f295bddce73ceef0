"""How far a recording is tuned from A = 440 Hz."""

import numpy as np
import scipy.fft

from tuimix.audio.spectrum import TINY, Array, cut, hann

# Long enough to part neighbouring notes, and enough of them to average a singer out.
_WINDOW_SECONDS, _WINDOWS = 0.37, 160
# Below are kick drums, which slide. Above are high partials, which aren't in equal temperament.
_LOWEST_HERTZ, _HIGHEST_HERTZ = 90, 2500
# A partial stands this far above the bins that are `_SKIRT` away, as a peak of noise seldom does.
_PROMINENCE, _SKIRT = 4, 3
# From 0 to 1: how well the partials must agree on a tuning. Drums and speech stay under it.
_LEAST_AGREEMENT = 0.25
# Partials further than this from the tuning, in cents, are natural thirds and sevenths.
_SPREAD = 8


def measure_tuning(mono: Array, rate: int) -> float:
    """Cents from -50 to 50, of (samples,). 0 for sound that keeps to no tuning."""
    cents, weights = _partials(mono, rate)
    turns = np.exp(2j * np.pi * cents / 100)
    mean = turns @ weights / (weights.sum() + TINY)
    # One held tone, such as a tom's, says nothing of a scale.
    notes = np.bincount(np.round(cents / 100).astype(int) % 12, weights, 12)
    if abs(mean) < _LEAST_AGREEMENT or notes.max() > 0.9 * notes.sum():
        return 0.0
    for _ in range(5):
        away = np.angle(turns / mean) * 50 / np.pi
        mean = turns @ (weights * np.exp(-0.5 * (away / _SPREAD) ** 2))
    return round(float(np.angle(mean) * 50 / np.pi), 1)


def _partials(mono: Array, rate: int) -> tuple[Array, Array]:
    """Each spectral peak's distance from 440 Hz in cents, and its weight."""
    size = scipy.fft.next_fast_len(round(_WINDOW_SECONDS * rate), real=True)
    count = min(_WINDOWS, 1 + 2 * len(mono) // size)
    starts = np.linspace(0, max(0, len(mono) - size), count).astype(int)
    frames = np.stack([cut(mono, start, size) for start in starts]) * hann(size)
    level = np.log(np.abs(scipy.fft.rfft(frames)) + 1e-6)
    bins = np.arange(_LOWEST_HERTZ * size // rate, _HIGHEST_HERTZ * size // rate)
    below, at, above = (level[:, bins + step] for step in (-1, 0, 1))
    skirt = (level[:, bins - _SKIRT] + level[:, bins + _SKIRT]) / 2
    is_peak = (at > below) & (at >= above) & (at > skirt + np.log(_PROMINENCE))
    below, at, above = below[is_peak], at[is_peak], above[is_peak]
    exact = bins[np.nonzero(is_peak)[1]] + (below - above) / (2 * (below - 2 * at + above))
    return 1200 * np.log2(exact * rate / size / 440), np.exp(at / 2)
