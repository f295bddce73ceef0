"""A click track's grid. Each click is a beat, and the one that differs is the first."""

import numpy as np

from tuimix.analysis.grid.features import FRAME_RATE, RATE, GridFeatures, means_between
from tuimix.analysis.grid.octave import FAST_BPM
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import BEATS_PER_BAR, SONG_TEMPI, Grid

# Clicks are short: most of the time, the level is under this share of its peak.
_QUIET, _QUIET_SHARE = 0.02, 0.7
# A click starts at this share of the peak, after so many seconds under it.
_LOUD, _GAP_SECONDS = 0.08, 0.1
_LEAST_CLICKS = 8
# In seconds: how far a click may be from its place, and how much of it is compared.
_STRAY, _CLICK_SECONDS = 0.003, 0.05
# Clicks are one sound if their spectra differ by less than this share.
_SAME_SOUND = 0.12


def metronome_grid(features: GridFeatures) -> Grid | None:
    """None for anything but evenly spaced clicks, all alike or with one accent in each bar."""
    levels = (features.bands**2).sum(axis=1)
    if np.mean(levels < _QUIET * levels.max()) < _QUIET_SHARE:
        return None
    sizes = np.abs(features.mono)
    loud = np.flatnonzero(sizes > _LOUD * sizes.max())
    clicks = loud[np.diff(loud, prepend=-RATE) > _GAP_SECONDS * RATE] / RATE
    if len(clicks) < _LEAST_CLICKS:
        return None
    counts = np.arange(len(clicks))
    period, first = np.polyfit(counts, clicks, 1)
    bpm = 60 / float(period)
    bpm = round(bpm, 0 if abs(round(bpm) / bpm - 1) * np.ptp(clicks) < _STRAY else 3)
    is_even = np.abs(first + period * counts - clicks).max() < _STRAY
    if not is_even or not SONG_TEMPI[0] <= bpm <= SONG_TEMPI[1]:
        return None
    accents = _accents(features, clicks)
    if len(accents) > 1:
        per_bar, opening = int(accents[1] - accents[0]), int(accents[0])
        if per_bar not in BEATS_PER_BAR[1:] or list(accents) != list(counts[opening::per_bar]):
            return None
    elif bpm <= FAST_BPM:
        per_bar, opening = 4, 0
    else:
        return None
    start = features.start if abs(features.start - first) < _STRAY else first
    start = 0.0 if start < _STRAY else start
    count = -(-(len(clicks) - opening) // per_bar) * per_bar
    beats = tuple((start + (opening + np.arange(count)) * 60 / bpm).round(7).tolist())
    return Grid(bpm, per_bar, beats[::per_bar], beats=beats)


def _accents(features: GridFeatures, clicks: Array) -> Array:
    """The clicks that are unlike the usual one."""
    edges = np.stack([clicks - 2 / FRAME_RATE, clicks + _CLICK_SECONDS], axis=1).ravel()
    spectra = np.sqrt(means_between(features.bands**4, edges)[::2].clip(0))
    usual = np.median(spectra, axis=0)
    apart = np.linalg.norm(spectra - usual, axis=1) / (np.linalg.norm(usual) + TINY)
    return np.flatnonzero(apart > max(_SAME_SOUND, apart.max() / 2))
