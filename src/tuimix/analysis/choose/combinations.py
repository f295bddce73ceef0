"""A sequenced song's sections: combinations of its few exact loops."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from tuimix.analysis.choose.parts import PartFinder
from tuimix.analysis.choose.tile import Tile
from tuimix.analysis.sections.passages import Passage

# A cell is sequenced when known loops have this share of its energy.
_SEQUENCED = 0.85


def as_combinations(
    passages: Sequence[Passage], loops: Sequence[Tile], finder: PartFinder
) -> list[Passage]:
    """Where loops come and go within a phrase, its fullest cell stands for it.

    A tile as long as the phrase would have gaps. The first section is the song's fullest cell.
    """
    study, energies = finder.study, (finder.extractor.shapes**2).sum(axis=(1, 2))
    playing = [set(finder.layers([cell], loops)) for cell in range(len(study.cells))]
    explained = [sum(tile.pieces[0].energy for tile in tiles) for tiles in playing]
    sequenced = np.flatnonzero(explained > _SEQUENCED * energies).tolist()

    def come_and_go(one: set[Tile], other: set[Tile]) -> bool:
        """Loops that are never heard together may be one instrument going through its chords."""
        pairs = product(one - other, other - one)
        return one < other or any({*pair} <= tiles for pair in pairs for tiles in playing)

    def combination(passage: Passage, is_first: bool) -> Passage:
        cells = study.cells_of(passage)
        changes = (come_and_go(playing[a], playing[b]) for a, b in permutations(cells, 2))
        if not (set(cells) <= set(sequenced) and any(changes)):
            return passage
        allowed = sequenced if is_first else cells
        fullest = max(allowed, key=lambda cell: (len(playing[cell]), cell in cells))
        return Passage(study.first_bars[fullest], study.bars, ())

    return [combination(passage, not index) for index, passage in enumerate(passages)]
