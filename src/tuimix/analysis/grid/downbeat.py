"""Which place in the bar is the first: a vote of the tracker, the arrangement and the harmony."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from tuimix.analysis.grid.cues import Cues, either_side, fold, harmony_changes
from tuimix.audio.spectrum import TINY, Array

# For the columns of `ballots`. scripts/fit_downbeat_vote.py fits them.
WEIGHTS = np.array([1.2, 1.2, 1.0, 1.0, 1.2, 1.1, 1.6, 1.4, 0.8])
# No ballot rules a place out: this is added to its share, of which the mean is 1.
_DOUBT = 0.05
# Bars that differ by less than this share of their level are copies.
_COPY = 0.03
# Added to every tick's change of chord, of arrangement and of being a copy, so that a ballot with
# nothing to go by has no say.
_NO_CHANGE, _SAME_ARRANGEMENT, _NO_EDGE = 0.002, 0.015, 0.002


def vote(cues: Cues, places: Array, per_bar: int, per_beat: int) -> Array:
    """For each place in the bar, the log of the odds that it is the first."""
    return ballots(cues, places, per_bar, per_beat) @ WEIGHTS


def ballots(cues: Cues, places: Array, per_bar: int, per_beat: int) -> Array:
    """(per_bar, kinds of cue), each as the log of its share for that place in the bar."""
    by_tick = (
        arrangement_changes(cues.timbre, per_bar),
        harmony_changes(cues.chroma, max(1, per_bar // 2)),
        harmony_changes(cues.chroma, per_bar),
        _chord_changes(cues.chroma, per_bar),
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
    floor = (_SAME_ARRANGEMENT * np.linalg.norm(timbre, axis=1).mean()) ** 3
    total, width = np.full(len(timbre), floor), per_bar
    for lag in (2 * per_bar, 4 * per_bar):
        if len(timbre) > lag + 2 * width:
            difference = timbre[lag:] - timbre[:-lag]
            for entering in (difference, -difference):
                amount = np.linalg.norm(np.maximum(0, entering), axis=1)
                before, after = either_side(amount[:, None], width)
                total[lag + width : len(timbre) - width + 1] += np.abs(after - before)[:, 0] ** 3
    return total


def _chord_changes(chroma: Array, per_bar: int) -> Array:
    """Per tick, the change of notes only where it peaks, and by far the most where it is greatest.

    Drums and a held note lift every pitch class, so only the notes above the usual one count.
    """
    notes = np.maximum(0, chroma - np.median(chroma, axis=1, keepdims=True))
    change = harmony_changes(notes, max(1, per_bar // 2)) * harmony_changes(notes, per_bar)
    peaks = change * (change == maximum_filter1d(change, per_bar // 2 * 2 + 1))
    return peaks + _NO_CHANGE


def _repeat_edges(timbre: Array, per_bar: int) -> Array:
    """Per tick, whether the music starts or stops being a near copy of some earlier bars."""
    total = np.full(len(timbre), _NO_EDGE)
    floor = _COPY * np.linalg.norm(timbre, axis=1).mean() + TINY
    for lag in per_bar * np.array([2, 4, 6, 8]):
        if len(timbre) > lag + 2 * per_bar:
            unlike = np.log(np.linalg.norm(timbre[lag:] - timbre[:-lag], axis=1) + floor)
            before, after = either_side(unlike[:, None], per_bar)
            step = np.abs(after - before)[:, 0]
            is_edge = step == maximum_filter1d(step, per_bar + 1)
            total[lag + per_bar : len(timbre) - per_bar + 1] += is_edge * step**2
    return total
