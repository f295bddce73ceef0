"""Which place in the bar is the first: a vote of the tracker, the arrangement and the harmony."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from tuimix.analysis.grid.cues import Cues, either_side, fold, harmony_changes
from tuimix.audio.spectrum import TINY, Array

# For the columns of `ballots`. scripts/fit_downbeat_vote.py fits them.
WEIGHTS = np.array([1.3, 1.1, 1.2, 1.3, 1.4, 1.5, 1.1, 1.2])
# No ballot rules a place out: this is added to its share, of which the mean is 1.
_DOUBT = 0.05
# Bars that differ by less than this share of their level are copies.
_COPY = 0.03


def vote(cues: Cues, places: Array, per_bar: int, per_beat: int) -> Array:
    """For each place in the bar, the log of the odds that it is the first."""
    return ballots(cues, places, per_bar, per_beat) @ WEIGHTS


def ballots(cues: Cues, places: Array, per_bar: int, per_beat: int) -> Array:
    """(per_bar, kinds of cue), each as the log of its share for that place in the bar."""
    by_tick = (
        arrangement_changes(cues.timbre, per_bar),
        harmony_changes(cues.chroma, max(1, per_bar // 2)),
        harmony_changes(cues.chroma, per_bar),
        _repeat_edges(cues.timbre, per_bar),
        cues.bass,
    )
    columns = [
        fold(cues.downbeat, places, per_bar),
        np.tile(fold(cues.beat, places % per_beat, per_beat), per_bar // per_beat),
        *(fold(values, places, per_bar) for values in by_tick),
        np.exp(fold(cues.opens, places, per_bar) > 0, dtype=float),
    ]
    table = np.array(columns).T
    return np.log(table / (table.mean(axis=0) + TINY) + _DOUBT)


def arrangement_changes(timbre: Array, per_bar: int) -> Array:
    """Per tick, how sharply the music starts or stops differing from a few bars before."""
    total, width = np.zeros(len(timbre)), per_bar
    for lag in (2 * per_bar, 4 * per_bar):
        if len(timbre) > lag + 2 * width:
            difference = timbre[lag:] - timbre[:-lag]
            for entering in (difference, -difference):
                amount = np.linalg.norm(np.maximum(0, entering), axis=1)
                before, after = either_side(amount[:, None], width)
                total[lag + width : len(timbre) - width + 1] += np.abs(after - before)[:, 0] ** 3
    return total


def _repeat_edges(timbre: Array, per_bar: int) -> Array:
    """Per tick, whether the music starts or stops being a near copy of some earlier bars."""
    total = np.zeros(len(timbre))
    floor = _COPY * np.linalg.norm(timbre, axis=1).mean() + TINY
    for lag in per_bar * np.array([2, 4, 6, 8]):
        if len(timbre) > lag + 2 * per_bar:
            unlike = np.log(np.linalg.norm(timbre[lag:] - timbre[:-lag], axis=1) + floor)
            before, after = either_side(unlike[:, None], per_bar)
            step = np.abs(after - before)[:, 0]
            is_edge = step == maximum_filter1d(step, per_bar + 1)
            total[lag + per_bar : len(timbre) - per_bar + 1] += is_edge * step**2
    return total
