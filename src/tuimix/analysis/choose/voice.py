"""Whether a tile is sung, and whether its words come back."""

from collections.abc import Sequence

from tuimix.analysis.choose.features import FeatureExtractor
from tuimix.analysis.choose.study import Study
from tuimix.analysis.choose.tile import Tile
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.separate.shapes import cosine
from tuimix.music import STEMS

# Violins and synthesisers leak into the vocals, but the model is this sure only of a voice.
_SURELY_SUNG = 0.92
_VOCALS = STEMS.index("vocals")


def is_sung(tiles: Sequence[Tile]) -> bool:
    return any(tile.stem_shares[_VOCALS] > _SURELY_SUNG for tile in tiles)


def recurrence(passage: Passage, study: Study, extractor: FeatureExtractor) -> float:
    """From 0 to 1: how alike the passage's vocals are in the best of its distant repeats."""
    vocals, count = extractor.stem_shapes[_VOCALS], passage.bars // study.bars
    own = study.cells_from(passage.start, count)
    repeats = (study.cells_from(start, count) for start in passage.distant_repeats)
    return max((cosine(vocals[own], vocals[c]) for c in repeats if own and c), default=0.0)
