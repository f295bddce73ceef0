"""Whether a tile is sung, and whether its words come back."""

from collections.abc import Sequence

from tuimix.analysis.choose.features import FeatureExtractor, Measured
from tuimix.analysis.choose.study import Study
from tuimix.analysis.choose.tile import Tile
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.separate.shapes import cosine
from tuimix.analysis.stems.sureness import SURELY_SUNG
from tuimix.audio.spectrum import TINY
from tuimix.music import STEMS

# The model is at least this sure of a voice in a dense section, once the song is known to have one.
_LIKELY_SUNG = 0.85
_VOCALS = STEMS.index("vocals")


def has_singer(tiles: Sequence[Tile]) -> bool:
    return is_a_voice([piece for tile in tiles if tile.stem == "vocals" for piece in tile.pieces])


def is_sung(tiles: Sequence[Tile]) -> bool:
    return any(_sureness(tile.pieces) > _LIKELY_SUNG for tile in tiles)


def is_a_voice(pieces: Sequence[Measured]) -> bool:
    return _sureness(pieces) > SURELY_SUNG


def _sureness(pieces: Sequence[Measured]) -> float:
    """The share of their energy that the model gives to the vocals."""
    vocals = sum(piece.stem_shares[_VOCALS] * piece.energy for piece in pieces)
    return float(vocals / (sum(piece.energy for piece in pieces) + TINY))


def recurrence(passage: Passage, study: Study, extractor: FeatureExtractor) -> float:
    """From 0 to 1: how alike the passage's vocals are in the best of its distant repeats."""
    vocals, count = extractor.stem_shapes[_VOCALS], passage.bars // study.bars
    own = study.cells_from(passage.start, count)
    repeats = (study.cells_from(start, count) for start in passage.distant_repeats)
    return max((cosine(vocals[own], vocals[c]) for c in repeats if own and c), default=0.0)
