"""Cuts a song into phrases: where parts enter and leave, and where repetitions begin and end."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.sections.bars import BarSpectra, along
from tuimix.audio.spectrum import TINY, Array, pool

# What a phrase of so many bars costs, in standard deviations of boundary strength. Popular music
# is mostly written in eights, and seldom in odd numbers.
_LENGTH_COSTS = {
    8: 0.6, 4: 2.6, 12: 3.5, 6: 4.1, 10: 4.1, 7: 5.0, 9: 5.0, 5: 5.3, 2: 5.8, 3: 7.0, 1: 8.0,
}  # fmt: skip
# The share of that cost for a run's first and last phrase, which are often cut short.
_FIRST_COST, _LAST_COST = 0.6, 0.4
# How many bars on each side of a bar line are compared.
_REACH = 4
# Parts often drop out a bar early, for a fill, but they enter on a phrase's first bar.
_EXIT_WEIGHT = 0.35
# Two passages this alike are repeats of each other.
REPEAT = 0.4
# The strength that a sure boundary lends to a perfect repeat, and the strengths that make it sure.
_LENT, _UNSURE_AND_SURE = 2.0, (-1, 3)
# No one change, such as the fall into silence at the end, may outweigh all the rest.
_STRENGTHS = (-2, 5)
# In a song with fewer bars than this, the largest change may be no change at all.
_ENOUGH_BARS = 40


@dataclass(frozen=True)
class Phrase:
    start: int
    bars: int

    @property
    def end(self) -> int:
        return self.start + self.bars


def find_phrases(runs: list[range], strength: Array, likeness: Array) -> list[Phrase]:
    """The phrases in order. Each lies within one of the `runs` of even, unbroken bars.

    A first cut lends its boundaries to its phrases' repeats, and a second cut heeds them.
    """
    lent = np.zeros(len(strength) + 1)
    for phrase in (phrase for run in runs for phrase in _segment(run, strength)):
        sureness = (
            np.interp(strength[phrase.start], _UNSURE_AND_SURE, (0, 1)) if phrase.start else 1
        )
        repeats = repeats_of(phrase, likeness, REPEAT) if phrase.bars >= _REACH else {}
        for start, alike in repeats.items():
            lent[[start, start + phrase.bars]] += sureness * alike**2
    strength = strength + _LENT * np.sqrt(lent[:-1])
    return [phrase for run in runs for phrase in _segment(run, strength)]


def repeats_of(phrase: Phrase, likeness: Array, least: float) -> dict[int, float]:
    """The first bar and the likeness of each other place where it plays, the most alike first."""
    rows = likeness[phrase.start : phrase.end]
    places = rows.shape[1] - phrase.bars + 1
    alike = np.mean([row[at : at + places] for at, row in enumerate(rows)], axis=0)
    found, place = dict[int, float](), phrase.start
    while True:
        alike[max(0, place - phrase.bars + 1) : place + phrase.bars] = -1
        if alike[place := int(alike.argmax())] < least:
            return found
        found[place] = float(alike[place])


def boundary_strength(bars: BarSpectra) -> Array:
    """For each bar, how much its start sounds like a phrase's, in standard deviations."""
    timbre = _timbre(bars)
    arrangement = _standard(_arrangement_change(timbre)) + _standard(_novelty(timbre))
    strength = _standard(_peaks(arrangement / 2 + _standard(_repetition_edges(bars.likeness))))
    trust = min(1, len(strength) / _ENOUGH_BARS) * bars.sounding
    return trust * strength


def _timbre(bars: BarSpectra) -> Array:
    """(bars, bands): each bar's spectrum, too coarse to tell one chord from another."""
    coarse = (pool(bars.bands, 2, axis=-1), pool(bars.notes, 12, axis=-1))
    timbre = np.concatenate(coarse, axis=-1).mean(axis=1)
    return timbre / (timbre.mean(axis=0) + TINY)


def _arrangement_change(timbre: Array) -> Array:
    """How unlike the bars after each line are those before it."""
    total = np.zeros(len(timbre))
    for reach in (2, _REACH):
        padded = np.pad(timbre, ((reach, reach), (0, 0)), mode="symmetric")
        means = np.mean([padded[at : at + len(timbre) + reach] for at in range(reach)], axis=0)
        total += _size(means[reach:] - means[: len(timbre)])
    return total


def _novelty(timbre: Array) -> Array:
    """How unlike each bar is to all of the few before it, and yet like one of the next two."""
    padded = np.pad(timbre, ((_REACH, 2), (0, 0)), mode="reflect")
    apart = [_size(timbre - padded[at : at + len(timbre)]) for at in range(_REACH + 3)]
    return np.maximum(0, np.min(apart[:_REACH], axis=0) - 0.5 * np.min(apart[-2:], axis=0))


def _size(change: Array) -> Array:
    """Of each row, where a rise counts for more than a fall."""
    return np.sqrt((np.where(change > 0, change, _EXIT_WEIGHT * change) ** 2).mean(axis=1))


def _repetition_edges(likeness: Array) -> Array:
    """Where passages start or stop repeating others."""
    count = len(likeness)
    ahead = np.pad(along(np.pad(likeness.clip(0) ** 2, (0, _REACH - 1)), _REACH), (_REACH, 0))
    change = ahead[_REACH:, _REACH:] - ahead[:count, :count]
    np.fill_diagonal(change, 0)
    change[:, :_REACH] = 0
    edges = _size(change)
    edges[:_REACH] = np.median(edges)
    return edges


def _peaks(curve: Array) -> Array:
    """Sharpened, as a change shows in the bars beside it too."""
    padded = np.pad(curve, 1, mode="edge")
    return curve - (padded[:-2] + padded[2:]) / 3


def _standard(values: Array) -> Array:
    """In standard deviations from the median, estimated so that a few peaks don't inflate them."""
    apart = values - np.median(values)
    return (apart / (1.25 * np.abs(apart).mean() + TINY)).clip(*_STRENGTHS)


def _segment(run: range, strength: Array) -> list[Phrase]:
    """The best cut of the run, by dynamic programming. Its ends may be cut short at little cost."""
    best, last = np.full(len(run) + 1, -np.inf), np.zeros(len(run) + 1, int)
    best[0] = 0
    for end in range(1, len(run) + 1):
        for length, cost in _LENGTH_COSTS.items():
            if (start := end - length) >= 0:
                cost *= _LAST_COST if end == len(run) else _FIRST_COST if start == 0 else 1
                worth = best[start] - cost + (strength[run[start]] if start else 0)
                if worth > best[end]:
                    best[end], last[end] = worth, length
    phrases, end = [], len(run)
    while end:
        phrases.append(Phrase(run[end - last[end]], int(last[end])))
        end -= last[end]
    return phrases[::-1]
