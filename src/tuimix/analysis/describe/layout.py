"""Where in the song a loop plays."""

import numpy as np

from tuimix.analysis.choose.features import FeatureExtractor
from tuimix.analysis.choose.presence import levels_of
from tuimix.analysis.choose.study import Study
from tuimix.analysis.choose.tile import Tile
from tuimix.audio.spectrum import Array

# A studied cell speaks for another not at all at the first likeness, and wholly at the second.
_NEARNESS = (0.3, 0.6)


def layout_of(tile: Tile, study: Study, extractor: FeatureExtractor) -> Array:
    """From 0 to 1, for every cell of the song."""
    return over_the_song(levels_of(tile.pieces, extractor), study)


def over_the_song(levels: Array, study: Study) -> Array:
    """From a level in each studied cell to one in every cell."""
    return levels[study.nearest] * np.interp(study.nearness, _NEARNESS, (0, 1))
