"""Carries a clean loop on through its phrase, where its instrument plays other notes."""

from dataclasses import replace
from itertools import compress

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.presence import likeness, play_together, repeats_in
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.shortlist import Shortlist

# A loop carries on into the next segment with a candidate that is this likely the same instrument,
_SAME_PART = 0.6
# at most so many dB less clean, counting from no higher than the second mark,
_LESS_CLEAN, _SPOTLESS_DB = 4.0, 20
# and at most so many dB louder or quieter.
_SAME_LEVEL = 4
# Two segments of a part that are this alike are the same bars played twice.
_REPEATED = 0.95


def lengths_of(tile: ChosenLoop, shortlist: Shortlist, pool: RatedCandidates) -> list[ChosenLoop]:
    """The tile, then twice and four times as much of its part, while that brings other notes."""
    (first,) = tile.pieces
    bar = shortlist.first_bars[first.segment]
    phrase = next(phrase for phrase in shortlist.form.phrases if bar < phrase.end)
    tiles = [tile]
    for count in (2, 4):
        bars = count * shortlist.bars
        segments = shortlist.run(bar - (bar - phrase.start) % bars, count)
        options = [
            [first] if segment == first.segment else _sequels(first, segment, pool)
            for segment in segments
        ]
        if not segments or not (found := list(pool.tiles(options, bars))):
            break
        longer = max(found, key=lambda each: each.cleanness)
        halves = zip(longer.pieces, longer.pieces[count // 2 :], strict=False)
        if any(likeness(one.shape, other.shape) < _REPEATED for one, other in halves):
            tiles.append(replace(longer, runners_up=(tile,)))
    return tiles


def _sequels(first: Measured, segment: int, pool: RatedCandidates) -> list[Measured]:
    """The candidates in another segment that are the same instrument, and nearly as clean."""
    least = min(pool.cleanness(first), _SPOTLESS_DB) - _LESS_CLEAN
    others = [
        each
        for each in pool.in_segment(segment)
        if pool.cleanness(each) > least
        and abs(each.features["level"] - first.features["level"]) < _SAME_LEVEL
        and not play_together(first, each)
    ]
    if not others or repeats_in(first, segment):
        return []
    return list(compress(others, pool.sameness(first, others) > _SAME_PART))
