"""The wow and drift of a turntable or a tape, measured where the music repeats its own waveform.

Each moment is lined up with the same moment some bars later. Those lags are differences of one
curve, which least squares recovers. It is believed only if undoing it makes the repeats more alike,
as it does for a change of speed and not for a drummer's or a sequencer's timing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates, spline_filter1d

from tuimix.analysis.grid.features import RATE, GridFeatures
from tuimix.audio.spectrum import TINY, Array, stft
from tuimix.audio.varispeed import varispeed
from tuimix.music import Grid

# Moments are compared in windows of this many samples, short enough to follow wow of a few hertz.
_WINDOW = 1024
# How many bars apart they are.
_LAGS = (2, 4, 6, 8, 12, 16)
# Each round's reach in seconds, and its highest frequency: treble only lines up once the rest has.
_ROUNDS = ((0.016, 2000), (0.012, 2500), (0.004, 4000), (0.001, 7000), (0.0003, 9000))
# A match that the curve misses by this share of the reach counts half, in one fit after another.
_TOLERANCES = np.array([0.2, 0.08, 0.03, 0.015, 0.015])
# A match counts from this correlation of the whitened spectra.
_LEAST_MATCH = 0.35
# It is first tried on this many bars. This share of their moments must repeat, at lags whose
# quartiles are so many seconds apart, and evening them out must make them this many times as alike.
_TRIAL_BARS, _LEAST_REPEATING, _LEAST_WANDER, _LEAST_GAIN = 16, 0.2, 1e-4, 1.05
# A side of a record.
_LONGEST_SECONDS = 30 * 60
# The cost of a bend in the curve, beside that of one perfect match that it misses. It falls with
# the reach, or it would flatten the wow a little.
_STIFFNESS = 0.3
# A beat whose length is further than this share from the usual is an odd bar's, or mistracked.
_BEAT_SLACK = 0.03
# The tracked beats jitter, so the first curve is a polynomial with a degree for so many of them.
_BEATS_PER_BEND = 48


@dataclass(frozen=True, eq=False)
class Speed:
    """Times in seconds at an even speed, and the same moments in the recording."""

    even: Array
    recorded: Array

    @cached_property
    def _spline(self) -> Array:
        return spline_filter1d(self.recorded - self.even, mode="nearest")

    def to_recorded(self, times: Array) -> Array:
        knots = (times - self.even[0]) / (self.even[1] - self.even[0])
        return times + map_coordinates(self._spline, [knots], mode="nearest", prefilter=False)

    def to_even(self, times: Array) -> Array:
        return times + np.interp(times, self.recorded, self.even - self.recorded)

    def evened(self, sound: Array, rate: int) -> Array:
        seconds = float(self.to_even(np.array(len(sound) / rate)))
        return varispeed(sound, rate, seconds, self.to_recorded)


def find_speed(features: GridFeatures, grid: Grid) -> Speed | None:
    """None unless the song was played at a speed that wavers."""
    bar = grid.beats_per_bar * 60 / grid.bpm
    if len(grid.downbeats) < _TRIAL_BARS // 2 or features.duration > _LONGEST_SECONDS:
        return None
    # A whole number of moments to the bar, so that a lag is one too.
    per_bar = round(bar * RATE / _WINDOW)
    speed = _from_beats(grid, np.arange(0, features.duration, bar / per_bar))
    first = max(0, len(speed.even) - _TRIAL_BARS * per_bar) // 2
    trial = slice(first, first + _TRIAL_BARS * per_bar)
    if not _wavers(features.mono, Speed(speed.even[trial], speed.recorded[trial]), per_bar):
        return None
    for reach, highest in _ROUNDS:
        speed = _refined(speed, _matches(features.mono, speed, per_bar, reach, highest), reach)
    # So that the two start together.
    return Speed(speed.even + speed.recorded[0], speed.recorded)


def _from_beats(grid: Grid, even: Array) -> Speed:
    beats, period = np.array(grid.beats), 60 / grid.bpm
    longer = np.diff(beats) - period
    late = np.cumsum([0, *np.where(np.abs(longer) < _BEAT_SLACK * period, longer, 0)])
    late = np.polynomial.Chebyshev.fit(beats, late, 2 + len(beats) // _BEATS_PER_BEND)(beats)
    return Speed(even, even + np.interp(even, beats - late, late))


@dataclass(frozen=True, eq=False)
class _Matches:
    # For each pair of moments: their indexes, the seconds by which the second is late, and how
    # alike they are from 0 to 1.
    first: Array
    second: Array
    late: Array
    likeness: Array


def _wavers(mono: Array, speed: Speed, per_bar: int) -> bool:
    rough = _matches(mono, speed, per_bar, *_ROUNDS[0], _LAGS[:2])
    repeats = rough.likeness > _LEAST_MATCH
    if repeats.mean() < _LEAST_REPEATING:
        return False
    if np.ptp(np.percentile(rough.late[repeats], [25, 75])) < _LEAST_WANDER:
        return False
    before, after = (
        _matches(mono, each, per_bar, _ROUNDS[2][0], _ROUNDS[-1][1], _LAGS[:1]).likeness.mean()
        for each in (speed, _refined(speed, rough, _ROUNDS[0][0]))
    )
    return bool(after > _LEAST_GAIN * before)


def _matches(
    mono: Array,
    speed: Speed,
    per_bar: int,
    reach: float,
    highest: float,
    lags: tuple[int, ...] = _LAGS,
) -> _Matches:
    # Resampled so that each moment is exactly one window long.
    stretch = (speed.even[1] - speed.even[0]) * RATE / _WINDOW
    seconds = len(speed.even) * _WINDOW / RATE
    sound = varispeed(mono, RATE, seconds, lambda t: speed.to_recorded(speed.even[0] + t * stretch))
    bins = round(highest * 2 * _WINDOW / RATE)
    spectra = stft(sound, 2 * _WINDOW, _WINDOW)[: len(speed.even), :bins]
    levels = np.abs(spectra)
    spectra /= levels + 0.01 * levels.mean() + TINY
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + TINY
    # Trial lags a sixth of the shortest period apart, between which a parabola is exact enough.
    step = 1 / (6 * highest)
    trials = np.arange(-round(reach / step), round(reach / step) + 1) * step
    turns = np.outer(np.arange(bins) * RATE / (2 * _WINDOW), trials) * 2 * np.pi
    waves = np.stack([np.cos(turns), -np.sin(turns)], axis=1).reshape(2 * bins, -1).astype("f4")
    found = []
    for lag in (bars * per_bar for bars in lags if bars * per_bar < len(spectra)):
        fits = (spectra[lag:] * spectra[:-lag].conj()).view(np.float32) @ waves
        rows, best = np.arange(len(fits)), fits[:, 1:-1].argmax(axis=1) + 1
        below, at, above = (fits[rows, best + side] for side in (-1, 0, 1))
        exact = np.clip((below - above) / (2 * (below - 2 * at + above) - TINY), -1, 1)
        found.append((rows, rows + lag, (trials[best] + exact * step) * stretch, at))
    return _Matches(*map(np.concatenate, zip(*found, strict=True)))


def _refined(speed: Speed, matches: _Matches, reach: float) -> Speed:
    # Slow to import, and few songs get this far.
    from scipy.sparse import identity
    from scipy.sparse.linalg import cg

    count, late = len(speed.even), speed.recorded - speed.even
    each = identity(count, format="csr")
    pairs = each[matches.second] - each[matches.first]
    bends = each[2:] - 2 * each[1:-1] + each[:-2]
    stiffness = _STIFFNESS * (reach / _ROUNDS[0][0]) * bends.T @ bends
    trust = np.maximum(0, matches.likeness - _LEAST_MATCH).astype(float) ** 2
    change, weights = np.zeros(count), trust
    # Some matches are chance, so those that the curve misses count less each time.
    for tolerance in reach * _TOLERANCES:
        system = pairs.T @ pairs.multiply(weights[:, None]) + stiffness + 1e-6 * each
        wanted = pairs.T @ (weights * matches.late) - stiffness @ late
        change = cg(system, wanted, change, rtol=1e-4, maxiter=300)[0]
        misses = np.abs(pairs @ change - matches.late)
        weights = trust / (1 + (misses / tolerance) ** 2)
    return Speed(speed.even, speed.recorded + change)
