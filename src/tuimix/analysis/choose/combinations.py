"""A sequenced song's sections: combinations of its few exact loops."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.section_parts import PartFinder
from tuimix.analysis.sections.passages import Passage

# A segment is sequenced when known loops have this share of its energy.
_SEQUENCED = 0.85


def as_combinations(
    passages: Sequence[Passage], loops: Sequence[ChosenLoop], finder: PartFinder
) -> list[Passage]:
    """Where loops come and go within a phrase, its fullest segment stands for it.

    A tile as long as the phrase would have gaps. The first section is the song's fullest segment.
    """
    shortlist, energies = finder.shortlist, (finder.extractor.shapes**2).sum(axis=(1, 2))
    playing = [set(finder.layers([segment], loops)) for segment in range(len(shortlist.segments))]
    explained = [sum(tile.pieces[0].energy for tile in tiles) for tiles in playing]
    sequenced = np.flatnonzero(explained > _SEQUENCED * energies).tolist()

    def come_and_go(one: set[ChosenLoop], other: set[ChosenLoop]) -> bool:
        """Loops that are never heard together may be one instrument going through its chords."""
        pairs = product(one - other, other - one)
        return one < other or any({*pair} <= tiles for pair in pairs for tiles in playing)

    def combination(passage: Passage, is_first: bool) -> Passage:
        segments = shortlist.segments_of(passage)
        changes = (come_and_go(playing[a], playing[b]) for a, b in permutations(segments, 2))
        if not (set(segments) <= set(sequenced) and any(changes)):
            return passage
        allowed = sequenced if is_first else segments
        fullest = max(allowed, key=lambda segment: (len(playing[segment]), segment in segments))
        return Passage(shortlist.first_bars[fullest], shortlist.bars, ())

    return [combination(passage, not index) for index, passage in enumerate(passages)]
