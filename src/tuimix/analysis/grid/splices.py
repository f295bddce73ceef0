"""Stops and edits, after which a song goes on at its tempo but between its earlier beats."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d

from tuimix.analysis.grid.features import FRAME_RATE, RATE, GridFeatures
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.analysis.grid.viterbi import best_path, switching_costs
from tuimix.audio.spectrum import TINY, Array, cut

# Attacks are placed within a half beat in steps of this many seconds.
_PHASE_STEP = 0.008
# What a change of phase costs, in half beats with an ordinary attack.
_SWITCH_COST = 4.0
# A smaller shift, in seconds, is a player's feel or another drum's slower attack.
_LEAST_SHIFT = 0.018
# The music on either side is compared over this many seconds, at most and at least.
_MOST_COMPARED, _LEAST_COMPARED = 24.0, 3.0
# The two sides must correlate this well when shifted, and this much better than when not.
_LEAST_LIKENESS, _LEAST_GAIN = 0.25, 1.3
# The waveforms on either side match when their correlation stands this many deviations high.
_WAVEFORM_PEAK = 8
# One lag is plainly the better match if it stands this many times as high as the other.
_WAVEFORM_LEAD = 2
# In seconds: how far the waveform's lag may be from that of the attacks.
_SAME_LAG = 0.006


@dataclass(frozen=True)
class Splice:
    # In seconds: when it is, and a lag at which the music after it repeats the music before.
    time: float
    lag: float


def find_splices(
    features: GridFeatures, tracking: Tracking, period: float, repeats: bool
) -> tuple[Splice, ...]:
    """A shift by whole half beats is no splice: it only makes an odd bar.

    `repeats` says that the song's waveform recurs, as a sequencer's does.
    """
    changes = _phase_changes(features, tracking, period / 2)
    splices: list[Splice] = []
    for time, end in zip(changes, [*changes[1:], features.duration], strict=False):
        start = max(splices[-1].time if splices else 0, time - _MOST_COMPARED)
        lag = _shifted_lag(features, start, time, min(end, time + _MOST_COMPARED), period / 2)
        if lag and _waveform_agrees(features.mono, start, time, lag, period / 2, repeats):
            splices.append(Splice(time, _to_the_sample(features.mono, start, time, lag)))
    return tuple(splices)


def shifts_of(splices: tuple[Splice, ...], period: float) -> Array:
    """How late the beats are before the first splice, and after each."""
    return np.cumsum([0, *(_off_tick(splice.lag, period / 2) for splice in splices)])


def unspliced(curve: Array, rate: float, splices: tuple[Splice, ...], period: float) -> Array:
    """A curve with the splices taken out, so that all its beats keep to the first ones' pulse."""
    if not splices:
        return curve
    times = np.arange(len(curve)) / rate
    late = shifts_of(splices, period)[np.searchsorted([s.time for s in splices], times)]
    return np.interp(times + late, times, curve)


def _off_tick(lag: Array | float, tick: float) -> Array | float:
    return (lag + tick / 2) % tick - tick / 2


def _phase_changes(features: GridFeatures, tracking: Tracking, tick: float) -> list[float]:
    """When the attacks move to another place in the half beat. Syncopation does that too."""
    phases = round(tick / _PHASE_STEP)
    times = np.arange(int(features.duration / tick) * phases) * tick / phases
    if not len(times):
        return []
    scores = np.zeros((len(times) // phases, phases))
    for curve, rate in ((features.onsets, FRAME_RATE), (tracking.beat_curve, FPS)):
        sampled = np.interp(times * rate, np.arange(len(curve)), gaussian_filter1d(curve, 1))
        sampled = sampled.reshape(scores.shape)
        scores += sampled / (np.ptp(sampled, axis=1).mean() + TINY) / 2
    path = best_path(scores, switching_costs(phases, _SWITCH_COST))
    steps = np.flatnonzero(np.abs(_off_tick(np.diff(path) * tick / phases, tick)) > _LEAST_SHIFT)
    # Between the last attack in the old place and the first in the new.
    return ((steps + 0.5 + (path[steps] + path[steps + 1]) / 2 / phases) * tick).tolist()


def _shifted_lag(
    features: GridFeatures, start: float, time: float, end: float, tick: float
) -> float | None:
    """The lag at which the two sides are most alike, if it is plainly no number of half beats."""
    first, middle, last = (round(seconds * FRAME_RATE) for seconds in (start, time, end))
    before, after = features.rises[first:middle], features.rises[middle:last]
    shorter, size = min(len(before), len(after)), len(before) + len(after)
    if shorter < _LEAST_COMPARED * FRAME_RATE:
        return None
    early, late = (
        scipy.fft.rfft((side - side.mean(axis=0)) / (side.std() + TINY), 2 * size, axis=0)
        for side in (before, after)
    )
    products = scipy.fft.irfft((late * early.conj()).mean(axis=1))
    lags = np.arange(size)
    overlap = np.minimum(np.minimum(lags, size - lags), shorter)
    likeness = np.roll(products, len(before))[:size] / np.maximum(overlap, shorter / 2)
    best = int(likeness[1:-1].argmax()) + 1
    in_time = np.abs(_off_tick(lags / FRAME_RATE, tick)) < _LEAST_SHIFT
    if likeness[best] < max(_LEAST_LIKENESS, _LEAST_GAIN * likeness[in_time].max()):
        return None
    return _summit(likeness, best) / FRAME_RATE


def _waveform_agrees(
    mono: Array, start: float, time: float, lag: float, tick: float, repeats: bool
) -> bool:
    """An instrument that plays late moves the attacks too, but the samples still recur in time."""
    first, middle, last = (round(at * RATE) for at in (start, time, time + _MOST_COMPARED))
    before, after = mono[first:middle], mono[middle:last]
    size = scipy.fft.next_fast_len(len(before) + len(after), real=True)
    cross = scipy.fft.rfft(after, size) * scipy.fft.rfft(before, size).conj()
    match = np.roll(scipy.fft.irfft(cross / (np.abs(cross) + TINY), size), len(before))
    lags, match = np.arange(size) / RATE, match / (match.std() + TINY)
    in_time, shifted = (
        match[np.abs(_off_tick(lags - by, tick)) < _SAME_LAG].max() for by in (0, lag)
    )
    if repeats:
        return bool(shifted > max(_WAVEFORM_PEAK, _WAVEFORM_LEAD * in_time))
    return bool(in_time < max(_WAVEFORM_PEAK, _WAVEFORM_LEAD * shifted))


def _to_the_sample(mono: Array, start: float, time: float, lag: float) -> float:
    """Where the waveform itself repeats, its lag: loops cancel only if they line up exactly."""
    first, whole, reach = round(max(start, time - lag) * RATE), round(lag * RATE), RATE // 100
    size = scipy.fft.prev_fast_len(round(time * RATE) - first, real=True)
    early, late = (scipy.fft.rfft(cut(mono, at, size)) for at in (first, first + whole))
    cross = late * early.conj()
    match = np.roll(scipy.fft.irfft(cross / (np.abs(cross) + TINY), size), reach)
    best = int(match[1 : 2 * reach].argmax()) + 1
    if match[best] < _WAVEFORM_PEAK * match.std():
        return lag
    return (whole + _summit(match, best) - reach) / RATE


def _summit(values: Array, index: int) -> float:
    """The top of the parabola through a peak and its neighbours."""
    below, at, above = values[index - 1 : index + 2]
    return index + float(np.clip((below - above) / (2 * (below - 2 * at + above) - TINY), -1, 1))
