"""From a tracker's rough beats and the features to the song's grid."""

import numpy as np

from tuimix.analysis.grid.attack import attack_offset
from tuimix.analysis.grid.downbeat import first_downbeat
from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.analysis.grid.octave import tempo_factor
from tuimix.analysis.grid.tempo import coherence, find_pulse, first_beat, likely_metre, local_pulses
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import Array
from tuimix.music import Grid, Recipe

# A first beat may fall this much before the file's start, when the file was cut a little late.
LEEWAY = 0.03
_CLIP_SECONDS = 17


def find_grid(features: GridFeatures, tracking: Tracking, recipe: Recipe) -> Grid:
    """The grid, keeping to whatever the recipe says of tempo, downbeat and metre."""
    metre = recipe.beats_per_bar or likely_metre(features, tracking)
    if not recipe.bpm and (clip := _clip_period(features, tracking, metre)):
        return _steady_grid(features, tracking, clip, metre, recipe.downbeat or 0.0)
    pulse = find_pulse(features, tracking, metre)
    steady = pulse.coherence > (0.6 if pulse.repeats else 0.93) or len(tracking.beats) < 4 * metre
    if not steady:
        factor = recipe.bpm / _bpm(tracking.beats) if recipe.bpm else None
        octave = next((f for f in (0.5, 1, 2) if factor and abs(factor / f - 1) < 0.03), None)
        if octave or not factor:
            return _tracked_grid(features, tracking, octave, metre, recipe.downbeat)
    if recipe.bpm:
        return _steady_grid(features, tracking, 60 / recipe.bpm, metre, recipe.downbeat)
    beats = np.arange(first_beat(tracking, pulse.period), features.end, pulse.period)
    factor = tempo_factor(features, beats) if metre == 4 else 1.0
    return _steady_grid(features, tracking, pulse.period / factor, metre, recipe.downbeat)


def _steady_grid(
    features: GridFeatures, tracking: Tracking, period: float, metre: int, anchor: float | None
) -> Grid:
    if anchor is None:
        beats = np.arange(first_beat(tracking, period) - period, features.end + period, period)
        ticks = np.arange(beats[0] + attack_offset(features, beats), features.end, period / 2)
        ticks += _nudge_to_first_sound(features, ticks)
        ticks = ticks[ticks > -LEEWAY]
        enough = len(ticks) > 2 * metre
        anchor = ticks[first_downbeat(features, tracking, ticks, 2 * metre)] if enough else 0.0
    bar = metre * period
    first = (anchor + LEEWAY) % bar - LEEWAY
    downbeats = np.arange(first, max(features.duration - LEEWAY, first + bar / 2), bar)
    downbeats = downbeats[~_at_another_tempo(features, tracking, period, downbeats)]
    beats = (downbeats[:, None] + np.arange(metre) * period).ravel()
    sure = coherence(features, period) > 0.6 and _tracker_is_sure(tracking)
    return Grid(round(60 / period, 6), metre, _times(downbeats), True, sure, _times(beats))


def _tracked_grid(
    features: GridFeatures,
    tracking: Tracking,
    factor: float | None,
    metre: int,
    anchor: float | None,
) -> Grid:
    beats = _smoothed(tracking.beats)
    beats += attack_offset(features, beats)
    factor = factor or (tempo_factor(features, beats) if metre == 4 else 1.0)
    heard_bars = len(tracking.places) and tracking.places.max() + 1 == metre
    steps = np.arange(0, len(beats) - 0.99, 0.5 / factor)
    ticks = np.interp(steps, np.arange(len(beats)), beats)
    if anchor is not None:
        first = int(np.abs(ticks - anchor).argmin()) % (2 * metre)
    elif heard_bars and factor == 1:
        first = 2 * int(np.argmax(tracking.places == 0))
    else:
        first = first_downbeat(features, tracking, ticks, 2 * metre)
    beats, downbeats = ticks[first % 2 :: 2], ticks[first :: 2 * metre]
    sure = _tracker_is_sure(tracking) and _kept_time(beats) > 0.6
    return Grid(round(_bpm(beats), 3), metre, _times(downbeats), False, sure, _times(beats))


def _clip_period(features: GridFeatures, tracking: Tracking, metre: int) -> float | None:
    """A clip of a few seconds was most likely cut to whole bars."""
    if features.duration > _CLIP_SECONDS or features.start > 0.25:
        return None
    periods = [features.duration / (bars * metre) for bars in (1, 2, 4, 8)]
    tracked = 60 / _bpm(tracking.beats) if len(tracking.beats) > 3 else 0.5
    period = min(periods, key=lambda period: abs(np.log(period / tracked)))
    slack = 0.1 / features.duration if features.duration > 4.2 else 0.5
    return period if abs(np.log(period / tracked)) < slack and 0.27 < period < 1.1 else None


def _nudge_to_first_sound(features: GridFeatures, ticks: Array) -> float:
    """A song that starts on a beat gives that beat exactly, however its drums push or drag."""
    nearest = ticks[np.abs(ticks - features.start).argmin()]
    if abs(nearest) < 0.012 and features.start < 0.004:
        return float(-nearest)
    late = features.start - nearest
    return float(late) if abs(late) < 0.012 and not 0 < late < 0.002 else 0.0


def _at_another_tempo(
    features: GridFeatures, tracking: Tracking, period: float, downbeats: Array
) -> Array:
    """Per downbeat, whether the song has left the steady tempo there for another."""
    elsewhere = np.zeros(len(downbeats), bool)
    for start in range(0, len(tracking.beats) - 16, 4):
        beats = tracking.beats[start : start + 17]
        local = float(np.diff(beats).mean())
        related = np.abs(np.log(local / period / np.array([1 / 2, 2 / 3, 3 / 4, 1, 4 / 3, 1.5, 2])))
        if related.min() > 0.015 and _kept_time(beats) > 0.9:
            onsets = features.onsets[int(beats[0] * FRAME_RATE) : int(beats[-1] * FRAME_RATE)]
            own, other = (
                np.abs(local_pulses(onsets, FRAME_RATE, p)).sum() for p in (period, local)
            )
            if other > 2 * own:
                elsewhere |= (downbeats > beats[0] - 4 * period) & (downbeats < beats[-1])
    return elsewhere if elsewhere.mean() < 0.7 else np.zeros_like(elsewhere)


def _smoothed(beats: Array) -> Array:
    """The tracker's own jitter taken out, leaving the players' slower changes."""
    bend = np.pad(np.convolve(beats, [1, 2, -6, 2, 1], "valid") / 9, 2)
    return beats + np.where(np.abs(bend) < 0.025, bend, 0)


def _bpm(beats: Array) -> float:
    lengths = np.diff(beats)
    usual = np.abs(np.log(lengths / np.percentile(lengths, 50, method="nearest"))) < 0.08
    return float(60 / lengths[usual].mean())


def _kept_time(beats: Array) -> float:
    """The share of beats that are about as long as the usual one."""
    lengths = np.diff(beats)
    return float(np.mean(np.abs(np.log(lengths / np.median(lengths))) < 0.08))


def _tracker_is_sure(tracking: Tracking) -> bool:
    frames = np.round(tracking.beats * FPS).astype(int)[:, None] + np.arange(-2, 3)
    peaks = tracking.beat_curve[np.clip(frames, 0, len(tracking.beat_curve) - 1)]
    return len(peaks) > 1 and float(np.percentile(peaks.max(axis=1), 70)) > 0.2


def _times(seconds: Array) -> tuple[float, ...]:
    return tuple(np.round(seconds, 7).tolist())
