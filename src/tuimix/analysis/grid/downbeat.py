"""Which beat is the first: a weighed vote of the tracker, the arrangement and the harmony."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from tuimix.analysis.grid.features import GridFeatures, means_between
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import TINY, Array

# For the columns of `votes`, from a logistic fit on sequenced songs and stacks. The last is set
# low enough for a pickup to be outvoted.
WEIGHTS = np.array([1.7, 0.9, 1.1, 0.9, 1.0, 1.4, 1.2])


def first_downbeat(features: GridFeatures, tracking: Tracking, ticks: Array, per_bar: int) -> int:
    """The index, below `per_bar`, of the first of the half-beat `ticks` that starts a bar."""
    return int(np.argmax(votes(features, tracking, ticks, per_bar) @ WEIGHTS))


def votes(features: GridFeatures, tracking: Tracking, ticks: Array, per_bar: int) -> Array:
    """(per_bar, kinds of features), each as the log of its share for that place in the bar."""
    timbre = timbre_between(features, ticks)
    chroma = means_between(features.chroma, ticks)
    on_beat = _fold(_peaks(tracking.beat_curve, ticks), per_bar)
    starts_here = np.abs(ticks - features.start) < 0.04
    columns = [
        _fold(_peaks(tracking.downbeat_curve, ticks), per_bar),
        np.tile([on_beat[0::2].mean(), on_beat[1::2].mean()], per_bar // 2),
        _fold(arrangement_changes(timbre, per_bar), per_bar),
        _fold(_harmony_changes(chroma, per_bar // 2), per_bar),
        _fold(_harmony_changes(chroma, per_bar), per_bar),
        _fold(_repeat_edges(timbre, per_bar), per_bar),
        1 + (np.e - 1) * (_fold(starts_here, per_bar) > 0),
    ]
    table = np.array(columns).T
    return np.log(table / (table.mean(axis=0) + TINY) + 0.05)


def timbre_between(features: GridFeatures, ticks: Array) -> Array:
    """The spectrum in each half of each tick, as (ticks - 1, 2 * bands)."""
    halves = np.interp(np.arange(2 * len(ticks) - 1) / 2, np.arange(len(ticks)), ticks)
    # A little early, so that an attack falls wholly in its own tick.
    return means_between(features.bands, halves - 0.02).reshape(len(ticks) - 1, -1)


def arrangement_changes(timbre: Array, per_bar: int) -> Array:
    """Per tick, how sharply the music starts or stops differing from a few bars before."""
    total, width = np.zeros(len(timbre)), per_bar
    for lag in (2 * per_bar, 4 * per_bar):
        if len(timbre) > lag + 2 * width:
            difference = timbre[lag:] - timbre[:-lag]
            for entering in (difference, -difference):
                amount = np.linalg.norm(np.maximum(0, entering), axis=1)
                before, after = _either_side(amount[:, None], width)
                total[lag + width : len(timbre) - width + 1] += np.abs(after - before)[:, 0] ** 3
    return total


def _repeat_edges(timbre: Array, per_bar: int) -> Array:
    """Per tick, whether the music starts or stops being a near copy of some earlier bars."""
    total = np.zeros(len(timbre))
    floor = 0.03 * np.linalg.norm(timbre, axis=1).mean() + TINY
    for lag in per_bar * np.array([2, 4, 6, 8]):
        if len(timbre) > lag + 2 * per_bar:
            unlike = np.log(np.linalg.norm(timbre[lag:] - timbre[:-lag], axis=1) + floor)
            before, after = _either_side(unlike[:, None], per_bar)
            step = np.abs(after - before)[:, 0]
            is_edge = step == maximum_filter1d(step, per_bar + 1)
            total[lag + per_bar : len(timbre) - per_bar + 1] += is_edge * step**2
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
