"""Whether a candidate's notes play in another cell."""

import numpy as np

from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.scraps import GAIN_SLACK
from tuimix.analysis.separate.shapes import cosine, share_inside
from tuimix.audio.spectrum import TINY, Array

# Any quiet sound fits under a loud one. One that is really there also shows: nearly all of it is
# inside, and for a good share of it the whole is at most 3 dB louder.
_INSIDE, _SHOWING = 0.965, 0.35


def repeats_in(piece: Measured, cell: int) -> bool:
    """Whether its very waveform is in that cell."""
    return bool(abs(piece.gains[cell] - 1) < GAIN_SLACK)


def shows_in(shape: Array, whole: Array) -> bool:
    """Whether one shape is an audible part of another."""
    showing = (shape**2 * (whole**2 < 2 * shape**2)).sum() / ((shape**2).sum() + TINY)
    return bool(showing > _SHOWING and share_inside(shape[None], whole[None]) > _INSIDE)


def likeness(one: Array, other: Array) -> float:
    """Of two shapes, from 0 to 1. Their loud notes must agree, and so must their faint ones."""
    return min(cosine(one, other), cosine(np.sqrt(one), np.sqrt(other)))
