"""A song's half beats, called ticks: evenly spaced for a machine, or tracked for people."""

import numpy as np

from tuimix.analysis.grid.attack import attack_offset
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.splices import shifts_of, unspliced
from tuimix.analysis.grid.tempo import Periodicity, first_beat
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import Array

# A first beat may fall this much before the file's start, when the file was cut a little late.
LEEWAY = 0.03
# A first sound within this many seconds of a tick is on it. One that is only a little late has a
# soft attack, and one that comes at once was cut on the beat.
_ON_THE_TICK, _SOFT_ATTACK, _AT_ONCE = 0.012, 0.002, 0.004
# A kink in the tracked beats of up to this many seconds is the tracker's, and not the players'.
_JITTER = 0.025
# Beats within this share of the usual length keep time.
_IN_TIME = 0.08
# A downbeat that the user gives within this many seconds of a tracked tick means that tick.
_SAME_TICK = 0.07


def steady_ticks(features: GridFeatures, tracking: Tracking, pulse: Periodicity) -> Array:
    period, splices = pulse.period, pulse.splices
    first = first_beat(unspliced(tracking.beat_curve, FPS, splices, period), period)
    edges = [-np.inf, *(splice.time for splice in splices), np.inf]
    runs = []
    for start, end, shift in zip(edges, edges[1:], shifts_of(splices, period), strict=False):
        run = np.arange(
            (first + shift) % period - 2 * period, features.duration + period, period / 2
        )
        runs.append(run[(run >= start) & (run < end)])
    ticks = np.concatenate(runs)
    ticks = ticks[np.diff(ticks, append=np.inf) > period / 8]
    strength = np.interp(ticks * FPS, np.arange(len(tracking.beat_curve)), tracking.beat_curve)
    beats = np.pad(strength, (0, len(ticks) % 2)).reshape(-1, 2).mean(axis=0).argmax()
    ticks += attack_offset(features, ticks if splices else ticks[beats::2])
    return _inside(features, ticks + _nudge_to_first_sound(features, ticks))


def tracked_ticks(features: GridFeatures, tracking: Tracking) -> Array:
    beats = _smoothed(tracking.beats)
    beats += attack_offset(features, beats)
    # Trackers often miss the very first beat.
    return _inside(features, ticks_at(beats, np.arange(-4, len(beats) + 2, 0.5)))


def ticks_at(ticks: Array, indexes: Array) -> Array:
    """The times of fractional indexes. Past either end, the ticks go on at their pace there."""
    reach = min(4, len(ticks) - 1)
    early, late = (ticks[reach] - ticks[0]) / reach, (ticks[-1] - ticks[-1 - reach]) / reach
    beyond = np.minimum(0, indexes) * early + np.maximum(0, indexes - len(ticks) + 1) * late
    return np.interp(indexes, np.arange(len(ticks)), ticks) + beyond


def resampled(features: GridFeatures, ticks: Array, step: float) -> Array:
    """Ticks that are `step` times as long."""
    return _inside(features, ticks_at(ticks, np.arange(-4 * step, len(ticks) + step, step)))


def through(features: GridFeatures, ticks: Array, time: float, steady: bool) -> tuple[Array, int]:
    """The ticks, moved so that one is exactly at `time`, and its index, which may be outside."""
    tick = usual_length(ticks)
    inside = float(np.clip(time, ticks[0], ticks[-1]))
    place = np.interp(inside, ticks, np.arange(len(ticks))) + (time - inside) / tick
    index = round(place)
    late = time - ticks[index] if 0 <= index < len(ticks) else (place - index) * tick
    indexes = np.arange(-1, len(ticks) + 1)
    moved = ticks_at(ticks, indexes) + late * (steady or abs(late) > _SAME_TICK)
    moved[indexes == index] = time
    return _inside(features, moved), index + 1 - int(np.sum(moved <= -LEEWAY))


def usual_length(times: Array) -> float:
    """The mean gap between the times, of those gaps that keep time."""
    lengths = np.diff(times)
    middle = np.percentile(lengths, 50, method="nearest")
    return float(lengths[np.abs(np.log(lengths / middle)) < _IN_TIME].mean())


def kept_time(times: Array) -> float:
    """The share of the gaps that are about as long as the usual one."""
    lengths = np.diff(times)
    return float(np.mean(np.abs(np.log(lengths / np.median(lengths))) < _IN_TIME))


def _inside(features: GridFeatures, ticks: Array) -> Array:
    """Those in the file, and at least two."""
    ticks = ticks[ticks > -LEEWAY]
    return ticks[: max(2, int(np.sum(ticks < features.duration)))]


def _nudge_to_first_sound(features: GridFeatures, ticks: Array) -> float:
    """A song that starts on a beat gives that beat exactly, however its drums push or drag."""
    nearest = ticks[np.abs(ticks - features.start).argmin()]
    if abs(nearest) < _ON_THE_TICK and features.start < _AT_ONCE:
        return float(-nearest)
    late = features.start - nearest
    return float(late) if abs(late) < _ON_THE_TICK and not 0 < late < _SOFT_ATTACK else 0.0


def _smoothed(beats: Array) -> Array:
    """The tracker's own jitter taken out, leaving the players' slower changes."""
    bend = np.pad(np.convolve(beats, [1, 2, -6, 2, 1], "valid") / 9, 2)
    return beats + np.where(np.abs(bend) < _JITTER, bend, 0)
