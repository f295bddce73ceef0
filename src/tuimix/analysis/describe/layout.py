"""Where in the song a loop plays."""

import numpy as np

from tuimix.analysis.choose.features import FeatureExtractor, Measured
from tuimix.analysis.choose.presence import likeness, shows_in
from tuimix.analysis.choose.scraps import is_sequenced
from tuimix.analysis.choose.study import Study
from tuimix.analysis.choose.tile import Tile
from tuimix.audio.spectrum import Array

# Each pair gives the values at which a loop counts as absent, and as wholly there:
# its waveform's gain in a cell,
_GAINS = (0.3, 0.8)
# the likeness of its notes to those of its stem in a cell,
_NOTES = (0.72, 0.88)
# and the likeness of a cell that wasn't studied to the one that speaks for it.
_CELLS = (0.3, 0.6)


def layout_of(tile: Tile, study: Study, extractor: FeatureExtractor) -> Array:
    """From 0 to 1, for every cell of the song."""
    levels = np.max([_levels(piece, extractor) for piece in tile.pieces], axis=0)
    return levels[study.nearest] * _ramp(study.nearness, _CELLS)


def _levels(piece: Measured, extractor: FeatureExtractor) -> Array:
    """For each studied cell."""
    if is_sequenced(piece):
        return _ramp(piece.gains, _GAINS)
    stems = extractor.stem_shapes[piece.stem_shares.argmax()]
    louder = np.linalg.norm(stems, axis=(1, 2)) / np.linalg.norm(piece.shape)
    levels = _ramp(np.array([likeness(piece.shape, stem) for stem in stems]), _NOTES)
    levels *= np.minimum(1, 2 * louder)
    levels[[shows_in(piece.shape, whole) for whole in extractor.shapes]] = 1
    levels[piece.cell] = 1
    return levels


def _ramp(values: Array, ends: tuple[float, float]) -> Array:
    return np.interp(values, ends, (0, 1))
