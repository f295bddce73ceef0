"""Whether a candidate's notes play in another segment."""

from collections.abc import Sequence

import numpy as np

from tuimix.analysis.choose.features import FeatureExtractor, Measured
from tuimix.analysis.choose.scraps import GAIN_SLACK, is_sequenced
from tuimix.analysis.separate.shapes import cosine, share_inside
from tuimix.audio.spectrum import TINY, Array

# Any quiet sound fits under a loud one. One that is really there also shows: nearly all of it is
# inside, and for a good share of it the whole is at most 3 dB louder.
INSIDE, _SHOWING = 0.965, 0.35
# Waveforms, and shapes, that correlate more than this have some sound in common.
_SHARED, _SHARED_NOTES = 0.3, 0.85
# Where a loop counts as absent, and as wholly there: by its waveform's gain in a segment, and by
# the likeness of its notes to those of its stem there.
_GAINS, _NOTES = (0.3, 0.8), (0.72, 0.88)


def repeats_in(piece: Measured, segment: int) -> bool:
    """Whether its very waveform is in that segment."""
    return bool(abs(piece.gains[segment] - 1) < GAIN_SLACK)


def play_together(one: Measured, other: Measured) -> bool:
    """Whether some segment has both waveforms, so that they can't be one instrument's."""
    both = np.maximum(np.abs(one.gains - 1), np.abs(other.gains - 1)) < GAIN_SLACK
    return bool(both.any() and abs(cosine(one.imprint, other.imprint)) < _SHARED) or repeats_in(
        other, one.segment
    )


def have_sound_in_common(one: Measured, other: Measured) -> bool:
    shares_waveform = abs(cosine(one.imprint, other.imprint)) > _SHARED
    return shares_waveform or cosine(one.shape, other.shape) > _SHARED_NOTES


def shows_in(shape: Array, whole: Array) -> bool:
    """Whether one shape is an audible part of another."""
    if share_inside(shape[None], whole[None]) <= INSIDE:
        return False
    showing = (shape**2 * (whole**2 < 2 * shape**2)).sum() / ((shape**2).sum() + TINY)
    return bool(showing > _SHOWING)


def likeness(one: Array, other: Array) -> float:
    """Of two shapes, from 0 to 1. Their loud notes must agree, and so must their faint ones."""
    return min(cosine(one, other), cosine(np.sqrt(one), np.sqrt(other)))


def levels_of(pieces: Sequence[Measured], extractor: FeatureExtractor) -> Array:
    """For each shortlisted segment, from 0 to 1: how surely any of the pieces plays there."""
    return np.max([_levels(piece, extractor) for piece in pieces], axis=0)


def _levels(piece: Measured, extractor: FeatureExtractor) -> Array:
    if is_sequenced(piece):
        return np.interp(piece.gains, _GAINS, (0, 1))
    stems = extractor.stem_shapes[piece.stem_shares.argmax()]
    rows, own = stems.reshape(len(stems), -1), piece.shape.ravel()
    sizes, size = np.sqrt(np.einsum("ij,ij->i", rows, rows)), np.linalg.norm(own)
    # `likeness`, with every segment at once.
    loud = rows @ own / (sizes * size + TINY)
    faint = np.sqrt(rows) @ np.sqrt(own) / (np.sqrt(rows.sum(axis=1) * own.sum()) + TINY)
    levels = np.interp(np.minimum(loud, faint), _NOTES, (0, 1))
    # The same notes 6 dB down are a leak or an echo.
    levels *= np.minimum(1, 2 * sizes / (size + TINY))
    around = np.flatnonzero(piece.inside > INSIDE)
    levels[[segment for segment in around if shows_in(piece.shape, extractor.shapes[segment])]] = 1
    levels[piece.segment] = 1
    return levels
