"""A song's ticks, through its changes of tempo."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.analysis.grid.tempo import Periodicity, find_pulse, local_pulses, tracked_periods
from tuimix.analysis.grid.ticks import steady_ticks, ticks_at, tracked_ticks, usual_length
from tuimix.analysis.grid.tracking import FPS, Tracking, peaks_at
from tuimix.analysis.grid.viterbi import best_path, switching_costs
from tuimix.audio.spectrum import TINY, Array

# Fewer tracked beats than this can't show that people are playing.
_LEAST_TRACKED = 16
# Tempi in these ratios, give or take this share, are one tempo that the tracker counts two ways.
_RELATED = np.array([1, 2, 3, 3 / 2, 4 / 3])
_RELATED_WITHIN = 0.012
# Long enough to tell tempi 3% apart by their fourth harmonics.
_WINDOW_SECONDS, _OVERLAP = 4.0, 4
# What a change costs, in seconds that plainly hold one of the tempi and not the other.
_SWITCH_COST = 2.0
_SHORTEST_SECONDS = 6.0
# People hold a tempo for a while too. The seconds that show a machine, if its waveform repeats, and
# if only its attacks do.
_LEAST_REPEATING, _LEAST_PLAYED = 14, 30
# A passage is at another tempo when that pulse is this many times as strong as the song's.
_OTHER_PULSE = 1.5
# A beat is faint when the tracker hears it this much less plainly than the song's.
_FAINT_BEAT = 0.6
# This share of the plainer tracked beats must lie within so many seconds of a tick.
_LEAST_AGREEMENT, _ON_A_TICK = 0.85, 0.025
# A tempo mostly changes on a tick, which the two then share to within this many seconds. Such a
# seam has this head start, in ticks with an ordinary attack.
_SHARED_TICK, _SHARED_LEAD = 0.012, 2.0


@dataclass(frozen=True, eq=False)
class _Span:
    """A stretch at one tempo. Its features and tracking count their times from its start."""

    start: float
    end: float
    features: GridFeatures
    tracking: Tracking
    pulse: Periodicity

    @property
    def heard(self) -> float:
        """How plainly the tracker hears its beats."""
        peaks = peaks_at(self.tracking.beat_curve, self.tracking.beats)
        return float(peaks.mean()) if len(peaks) else 0.0

    def ticks(self, near: float) -> Array:
        """In the song's time, for beats about `near` long: each span may be heard in any octave."""
        if _is_steady(self.tracking, self.pulse):
            period = self.pulse.period * 2.0 ** round(np.log2(near / self.pulse.period))
            pulse = replace(self.pulse, period=period)
            return self.start + steady_ticks(self.features, self.tracking, pulse)
        ticks = tracked_ticks(self.features, self.tracking)
        step = 2.0 ** round(np.log2(near / 2 / usual_length(ticks)))
        first = np.abs(ticks - self.tracking.beats[1]).argmin() % step
        return self.start + ticks_at(ticks, np.arange(first, len(ticks), step))


def ticks_of_song(features: GridFeatures, tracking: Tracking) -> tuple[Periodicity, Array, bool]:
    """The pulse that is held for longest, every tick, and whether that pulse is a machine's."""
    spans = _at_each_tempo(features, tracking)
    pulse = max(spans, key=lambda span: span.end - span.start).pulse
    if len(spans) > 1:
        if (ticks := _through_changes(features, tracking, spans)) is not None:
            return pulse, ticks, True
        # A tracker follows people through any change.
        return pulse, tracked_ticks(features, tracking), False
    if _is_steady(tracking, pulse):
        ticks = steady_ticks(features, tracking, pulse)
        is_certain = pulse.repeats or not pulse.splices or len(tracking.beats) < _LEAST_TRACKED
        if is_certain or _agrees(tracking, ticks):
            return pulse, ticks, True
    return pulse, tracked_ticks(features, tracking), False


def _agrees(tracking: Tracking, ticks: Array) -> bool:
    """Whether the plainer beats fall on the ticks. Even pieces can be cut to fit any drift."""
    strengths = peaks_at(tracking.beat_curve, tracking.beats)
    beats = tracking.beats[strengths >= np.median(strengths)]
    late = beats - ticks_at(ticks, np.interp(beats, ticks, np.arange(len(ticks))).round())
    return bool(np.mean(np.abs(late - np.median(late)) < _ON_A_TICK) > _LEAST_AGREEMENT)


def _is_steady(tracking: Tracking, pulse: Periodicity) -> bool:
    return pulse.is_steady or len(tracking.beats) < _LEAST_TRACKED


def _at_each_tempo(features: GridFeatures, tracking: Tracking) -> list[_Span]:
    def spans_between(changes: list[float]) -> list[_Span]:
        edges = list(pairwise([0.0, *changes, features.duration]))
        parts = [(features.between(*each), tracking.between(*each)) for each in edges]
        parts = parts if changes else [(features, tracking)]
        return [_Span(*at, *part, find_pulse(*part)) for at, part in zip(edges, parts, strict=True)]

    spans = spans_between(_changes(features, tracking))
    main = max(spans, key=lambda span: span.end - span.start)
    has_left = [span is not main and _has_left(span, main) for span in spans]
    changes = [span.start for n, span in enumerate(spans[1:]) if has_left[n] or has_left[n + 1]]
    return spans if len(changes) == len(spans) - 1 else spans_between(changes)


def _through_changes(
    features: GridFeatures, tracking: Tracking, spans: list[_Span]
) -> Array | None:
    """The ticks of every span, if the longest is a machine's."""
    main = max(spans, key=lambda span: span.end - span.start)
    least = _LEAST_REPEATING if main.pulse.repeats else _LEAST_PLAYED
    if not main.pulse.is_steady or main.end - main.start < least:
        return None
    ticks = spans[0].ticks(main.pulse.period)
    for span in spans[1:]:
        ticks = _joined(features, ticks, span.ticks(main.pulse.period), span.start)
    return ticks if main.pulse.repeats or _agrees(tracking, ticks) else None


def _has_left(span: _Span, main: _Span) -> bool:
    """Whether a span is truly at another tempo than the song's."""
    own, songs = (
        np.linalg.norm(local_pulses(span.features.onsets, FRAME_RATE, period), axis=1).sum()
        for period in (span.pulse.period, main.pulse.period)
    )
    if own < _OTHER_PULSE * songs or _is_related(span.pulse.period, [main.pulse.period]):
        return False
    if span.start or not main.pulse.is_steady or span.heard > _FAINT_BEAT * main.heard:
        return True
    # An intro's arpeggio or echo may run free, while the song's own beats count from its start.
    counted_back = ticks_at(
        main.ticks(main.pulse.period), -np.arange(2 * main.start / main.pulse.period + 3)
    )
    return bool(np.abs(counted_back - span.features.start).min() > _SHARED_TICK)


def _is_related(period: float, others: list[float]) -> bool:
    apart = np.abs(np.log(period / np.array(others)))[:, None]
    return bool((np.abs(apart - np.log(_RELATED)) < _RELATED_WITHIN).any())


def _joined(features: GridFeatures, before: Array, after: Array, change: float) -> Array:
    """Two runs of ticks, joined near `change` where the attacks pass from one to the other."""
    tick = usual_length(after)
    extra = round(2 * _WINDOW_SECONDS / tick)
    before = ticks_at(before, np.arange(len(before) + extra))
    after = ticks_at(after, np.arange(-extra, len(after)))
    onsets = gaussian_filter1d(features.onsets, 1)
    # An attack's rise peaks about a frame after it starts.
    old, new = (
        np.interp(run * FRAME_RATE + 0.5, np.arange(len(onsets)), onsets) - onsets.mean()
        for run in (before, after)
    )
    seams = np.flatnonzero(np.abs(after - change) < 1.5 * _WINDOW_SECONDS)
    kept = np.searchsorted(before, after[seams] - tick / 2)
    scores = np.cumsum([0, *old])[kept] - np.cumsum([0, *new])[seams]
    gaps = np.abs(after[seams, None] - before).min(axis=1)
    best = (scores + _SHARED_LEAD * new.mean() * np.exp(-((gaps / _SHARED_TICK) ** 2))).argmax()
    return np.concatenate([before[: kept[best]], after[seams[best] :]])


def _changes(features: GridFeatures, tracking: Tracking) -> list[float]:
    """The times of the changes, to within a window."""
    periods: list[float] = []
    for period, _ in tracked_periods(tracking.beats):
        if not _is_related(period, periods):
            periods.append(period)
    if len(periods) < 2:
        return []
    hop = _WINDOW_SECONDS / _OVERLAP
    count = int((features.duration - _WINDOW_SECONDS) / hop)
    if count * hop < 2 * _SHORTEST_SECONDS:
        return []
    scores = np.zeros((count, len(periods)))
    for curve, rate in ((features.onsets, FRAME_RATE), (tracking.beat_curve, FPS)):
        pulses = [local_pulses(curve, rate, each, _WINDOW_SECONDS, _OVERLAP) for each in periods]
        strength = np.linalg.norm(pulses, axis=2).T[:count]
        scores[: len(strength)] += hop * strength / (strength.max(axis=1).mean() + TINY) / 2
    path = best_path(scores, switching_costs(len(periods), _SWITCH_COST))
    changes = [0.0]
    for time in np.flatnonzero(np.diff(path)) * hop + (_WINDOW_SECONDS + hop) / 2:
        if changes[-1] + _SHORTEST_SECONDS <= time <= features.duration - _SHORTEST_SECONDS:
            changes.append(float(time))
    return changes[1:]
