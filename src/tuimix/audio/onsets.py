"""Finds the hits and notes of any recording, each to within a millisecond or so of its attack.

Spectral flux on logarithmic bands, against a maximum over the recent past, after SuperFlux (Böck
and Widmer, 2013). Each peak is then placed on the waveform, where the energy steps up most.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tuimix.audio.frames import to_spectra
from tuimix.audio.spectrum import hann
from tuimix.music import Audio

# Two attacks that are nearer than this are heard as one.
LEAST_GAP_SECONDS = 0.04
_WINDOW_SECONDS, _HOP_SECONDS = 0.023, 0.004
_BANDS, _LOWEST_HZ, _HIGHEST_HZ = 28, 40, 16000
# A rise counts against the loudest of a stretch that is longer than a low note's period.
_LAG_HOPS, _MEMORY_HOPS = 3, 6
# What lies this far under the recording's loud hits is taken for silence.
_FLOOR_DB = -60.0
# In dB, averaged over the bands: the least rise, and how far it must stand out of those around it.
_LEAST_RISE_DB, _STANDS_OUT, _AROUND_SECONDS = 1.2, 2.0, 0.1
# In a roll most of the time is a hit, so the percentile of the rises around that is the lull.
_LULL = 25
# A hit adds this share to the loudness. A tick in a held note rises only where all is quiet.
_LEAST_LOUDER = 0.04
# Of the lowest band and the highest. A low band has few bins, so its level flutters.
_WEIGHTS = 0.3, 1.7
# The logarithm of a step in energy that no swell of a ringing drum comes near.
_CLEAR_STEP = 3.0
# The bands up to about 200 Hz; in dB, what counts as quiet in them, and a kick's least rise.
_LOW_BANDS, _THUMP_FLOOR_DB, _THUMP_RISE_DB = 4, -15.0, 6.0
_FRAMES_AT_ONCE = 2048


class Onsets(NamedTuple):
    frames: NDArray[np.int64]
    # How much each adds to the loudness, for choosing among them.
    strengths: NDArray[np.float64]


def mono(audio: Audio) -> Audio:
    """The middle, or the sides of a recording whose channels cancel."""
    mid, side = audio[:, 0] + audio[:, 1], audio[:, 0] - audio[:, 1]
    return (mid if 4 * (mid @ mid) >= side @ side else side) / 2


def find_onsets(audio: Audio, sample_rate: int) -> Onsets:
    signal, hop = mono(audio), max(round(_HOP_SECONDS * sample_rate), 1)
    power = _band_power(signal, sample_rate, hop)
    floor = np.percentile(power.sum(axis=1), 99) * 10 ** (_FLOOR_DB / 10) + 1e-12
    rise = _rise(10 * np.log10(1 + power / floor) * np.linspace(*_WEIGHTS, power.shape[1]))
    gap, around = (round(s / _HOP_SECONDS) for s in (LEAST_GAP_SECONDS, _AROUND_SECONDS))
    lull = np.percentile(sliding_window_view(np.pad(rise, around), 2 * around + 1), _LULL, axis=1)
    loudness = power**0.3
    added = _rise(loudness)
    is_heard = _highest(added, _LAG_HOPS) > _LEAST_LOUDER * _highest(loudness.mean(1), _LAG_HOPS)
    stands_out = _is_highest(rise, gap) & (rise > _LEAST_RISE_DB + _STANDS_OUT * lull)
    peaks = np.flatnonzero(stands_out & is_heard)
    thumps = _thumps(power, gap)
    apart = np.abs(thumps[:, None] - peaks).min(axis=1, initial=len(power)) > gap
    peaks = np.union1d(peaks, thumps[apart])
    frames = np.array([_attack(signal, int(at), sample_rate) for at in peaks * hop], np.int64)
    apart = np.diff(frames, prepend=-sample_rate) > LEAST_GAP_SECONDS * sample_rate / 2
    return Onsets(frames[apart], added[peaks][apart])


def _highest(values: NDArray[np.float64], reach: int) -> NDArray[np.float64]:
    return np.asarray(sliding_window_view(np.pad(values, reach), 2 * reach + 1).max(axis=1))


def _is_highest(values: NDArray[np.float64], reach: int) -> NDArray[np.bool_]:
    return np.asarray(values == _highest(values, reach))


def _thumps(power: NDArray[np.float64], gap: int) -> NDArray[np.int64]:
    """Under a wash of cymbals, a kick adds too little to the mean of the bands to be seen."""
    low, loud = power[:, :_LOW_BANDS].sum(axis=1), np.percentile(power.sum(axis=1), 99)
    rise = _rise(10 * np.log10(1 + low[:, None] / (loud * 10 ** (_THUMP_FLOOR_DB / 10) + 1e-12)))
    return np.flatnonzero(_is_highest(rise, gap) & (rise > _THUMP_RISE_DB))


def _band_power(signal: Audio, sample_rate: int, hop: int) -> NDArray[np.float64]:
    """(hops, bands), each centred on its hop."""
    size = max(2 * round(_WINDOW_SECONDS * sample_rate / 64) * 32, 64)
    edges = np.geomspace(_LOWEST_HZ, min(_HIGHEST_HZ, sample_rate / 2), _BANDS + 1)
    bins = np.unique(np.rint(edges * size / sample_rate).astype(int))
    # No window reaches past the end, where the cut would pass for an attack.
    padded = np.pad(signal, (size // 2, max(size // 2 - len(signal), 0)))
    windows, window = sliding_window_view(padded, size)[::hop], hann(size)
    parts = []
    for first in range(0, len(windows), _FRAMES_AT_ONCE):
        spectra = to_spectra(windows[first : first + _FRAMES_AT_ONCE] * window)
        parts.append(np.add.reduceat(np.abs(spectra) ** 2, bins, axis=1)[:, :-1])
    return np.concatenate(parts, dtype=float)


def _rise(levels: NDArray[np.float64]) -> NDArray[np.float64]:
    earlier = np.pad(levels, ((_LAG_HOPS + _MEMORY_HOPS - 1, 0), (0, 0)))
    before = np.max([earlier[n : n + len(levels)] for n in range(_MEMORY_HOPS)], axis=0)
    return np.asarray(np.maximum(levels - before, 0).mean(axis=1))


def _attack(signal: Audio, near: int, sample_rate: int) -> int:
    """Where the next few milliseconds are most above those before, in the lows and the highs."""
    back, on, past, next_ = (max(round(ms * sample_rate / 1000), 1) for ms in (20, 12, 12, 4))
    first, last = near - back - past, near + on + next_
    piece = np.pad(signal[max(first, 0) : last], (max(-first, 0), max(last - len(signal), 0)))
    places, score = np.arange(past, past + back + on), np.zeros(back + on)
    for wave in (piece, np.diff(piece, prepend=piece[:1])):
        energy = np.concatenate([[0], np.cumsum(np.square(wave, dtype=float))])
        after = (energy[places + next_] - energy[places]) / next_
        before = (energy[places] - energy[places - past]) / past
        hush = after.max() * 1e-3 + 1e-20
        score += np.log((after + hush) / (before + hush))
    # Of two drums that are hit nearly together, the first counts, even if it is the softer.
    earliest = int((score >= min(max(score.max() / 2, _CLEAR_STEP), score.max())).argmax())
    step = earliest + int(score[earliest : earliest + next_ + 1].argmax())
    return int(np.clip(first + places[step], 0, len(signal) - 1))
