"""Finds a better tile with a stem's notes, from any repeat and any method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile

import numpy as np

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.presence import (
    INSIDE,
    likeness,
)
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.shortlist import Shortlist

# Two shapes this alike play the same notes. A dirty one can't be as like anything, so for a much
# cleaner version the lower mark will do.
_SAME_NOTES, _SAME_NOTES_CLEANER = 0.95, 0.9
# In dB: what is much cleaner, what a tile may lose for each halving of its length, and what it may
# lose by being one that another section has already.
_MUCH_CLEANER, _FOR_HALF_LENGTH, _FOR_SHARING = 3.0, 1.0, 3.0
# The stem itself sums with the others to the section, so another must be this much better.
_FOR_ITSELF = 0.7
# The same notes are at most this many dB louder or quieter.
_SAME_LEVEL = 3.0


class Versions:
    def __init__(self, shortlist: Shortlist, pool: RatedCandidates) -> None:
        self.shortlist, self.pool = shortlist, pool
        # The same two pieces meet in many runs of segments.
        self._likeness = cache(lambda one, other: likeness(one.shape, other.shape))

    def best(self, tile: ChosenLoop, chosen: Sequence[ChosenLoop]) -> ChosenLoop:
        """The tile, or a better one with its notes: cleaner, shorter, or one of those `chosen`."""

        def worth(version: ChosenLoop) -> float:
            halvings = np.log2(len(tile.pieces) / len(version.pieces))
            lead = _FOR_ITSELF if version is tile else _FOR_SHARING * (version in chosen)
            return version.cleanness + _FOR_HALF_LENGTH * halvings + lead

        shared = [
            other
            for other in chosen
            if len(other.pieces) <= len(tile.pieces)
            and all(
                self._stands_in(other.piece(at), other.cleanness, tile, at)
                for at in range(len(tile.pieces))
            )
        ]
        best = max([tile, *shared, *self._from_the_pool(tile)], key=worth)
        return best if best is tile or best in chosen else replace(best, runners_up=(tile,))

    def _from_the_pool(self, tile: ChosenLoop) -> Iterator[ChosenLoop]:
        """From each run of segments that has them, the cleanest candidates with its notes."""
        count = len(tile.pieces)

        def fitting(segment: int, places: range) -> list[Measured]:
            return [
                each
                for each in self.pool.in_segment(segment)
                if all(self._stands_in(each, self.pool.cleanness(each), tile, at) for at in places)
            ]

        for period in sorted({1, min(2, count), count}):
            bars = tile.bars if period == count else period * self.shortlist.bars
            for first in self.shortlist.first_bars:
                segments = enumerate(self.shortlist.run(first, period))
                found = (fitting(segment, range(at, count, period)) for at, segment in segments)
                if len(options := list(takewhile(bool, found))) == period:
                    yield from self.pool.tiles(options, bars)

    def _stands_in(self, piece: Measured, cleanness: float, tile: ChosenLoop, place: int) -> bool:
        own = tile.pieces[place]
        if abs(piece.features["level"] - own.features["level"]) > _SAME_LEVEL:
            return False
        if piece.stem_shares.argmax() != own.stem_shares.argmax():
            return False
        alike = self._likeness(piece, own)
        is_cleaner = (
            cleanness > tile.cleanness + _MUCH_CLEANER and piece.inside[own.segment] > INSIDE
        )
        return alike > (_SAME_NOTES_CLEANER if is_cleaner else _SAME_NOTES)
