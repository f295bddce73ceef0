"""Which beat is the first: a weighed vote of the tracker, the arrangement and the harmony."""

import numpy as np

from tuimix.analysis.grid.evidence import Evidence, means_between
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import TINY, Array

# The weights of the columns of `votes`.
WEIGHTS = np.array([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0])


def first_downbeat(evidence: Evidence, tracking: Tracking, ticks: Array, per_bar: int) -> int:
    """The index, below `per_bar`, of the first of the half-beat `ticks` that starts a bar."""
    return int(np.argmax(votes(evidence, tracking, ticks, per_bar) @ WEIGHTS))


def votes(evidence: Evidence, tracking: Tracking, ticks: Array, per_bar: int) -> Array:
    """(per_bar, kinds of evidence), each as the log of its share for that place in the bar."""
    timbre = timbre_between(evidence, ticks)
    chroma = means_between(evidence.chroma, ticks)
    on_beat = _fold(_peaks(tracking.beat_curve, ticks), per_bar)
    bass = means_between(evidence.bands[:, :4], ticks).sum(axis=1)
    starts_here = np.abs(ticks - evidence.start) < 0.04
    columns = [
        _fold(_peaks(tracking.downbeat_curve, ticks), per_bar),
        np.tile([on_beat[0::2].mean(), on_beat[1::2].mean()], per_bar // 2),
        _fold(arrangement_changes(timbre, per_bar, per_bar), per_bar),
        _fold(arrangement_changes(timbre, per_bar, 1), per_bar),
        _fold(_harmony_changes(chroma, per_bar // 2), per_bar),
        _fold(_harmony_changes(chroma, per_bar), per_bar),
        _fold(np.maximum(0, np.diff(bass, prepend=0)), per_bar),
        1 + (np.e - 1) * (_fold(starts_here, per_bar) > 0),
    ]
    table = np.array(columns).T
    return np.log(table / (table.mean(axis=0) + TINY) + 0.05)


def timbre_between(evidence: Evidence, ticks: Array) -> Array:
    """The spectrum in each half of each tick, as (ticks - 1, 2 * bands)."""
    halves = np.interp(np.arange(2 * len(ticks) - 1) / 2, np.arange(len(ticks)), ticks)
    # A little early, so that an attack falls wholly in its own tick.
    return means_between(evidence.bands, halves - 0.02).reshape(len(ticks) - 1, -1)


def arrangement_changes(timbre: Array, per_bar: int, width: int) -> Array:
    """Per tick, how sharply the music starts or stops differing from a few bars before."""
    total = np.zeros(len(timbre))
    for lag in (2 * per_bar, 4 * per_bar):
        if len(timbre) > lag + 2 * width:
            difference = timbre[lag:] - timbre[:-lag]
            for entering in (difference, -difference):
                amount = np.linalg.norm(np.maximum(0, entering), axis=1)
                before, after = _either_side(amount[:, None], width)
                total[lag + width : len(timbre) - width + 1] += np.abs(after - before)[:, 0] ** 3
    return total


def _harmony_changes(chroma: Array, width: int) -> Array:
    total = np.zeros(len(chroma))
    if len(chroma) > 2 * width:
        floor = 0.2 * np.linalg.norm(chroma, axis=1).mean() + TINY
        before, after = (
            side / (np.linalg.norm(side, axis=1, keepdims=True) + floor)
            for side in _either_side(chroma, width)
        )
        total[width : len(chroma) - width + 1] = ((after - before) ** 2).sum(axis=1)
    return total


def _either_side(values: Array, width: int) -> tuple[Array, Array]:
    totals = np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0)
    means = (totals[width:] - totals[:-width]) / width
    return means[:-width], means[width:]


def _peaks(curve: Array, times: Array) -> Array:
    frames = np.round(times * FPS).astype(int)[:, None] + np.arange(-3, 4)
    return curve[np.clip(frames, 0, len(curve) - 1)].max(axis=1)


def _fold(values: Array, period: int) -> Array:
    place = np.arange(len(values)) % period
    return np.bincount(place, values, period) / np.maximum(1, np.bincount(place, minlength=period))
