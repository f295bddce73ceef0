"""Coarse magnitude spectrograms, by which sounds are compared whatever their phase."""

import math

import numpy as np

from tuimix.audio.spectrum import TINY, Array, pool

# About a sixteenth note: fine enough to tell rhythms apart, and blind to a player's timing.
FRAMES_PER_MOMENT = 4
# Two sounds at once can partly cancel, so a whole may be this much weaker than its part.
HEADROOM = 1.15


def shape_of(band_power: Array) -> Array:
    """(..., moments, bands) of magnitudes, from (..., frames, bands) of power."""
    return np.sqrt(pool(band_power, FRAMES_PER_MOMENT))


def share_inside(parts: Array, wholes: Array) -> Array:
    """(parts, wholes) from 0 to 1: how much of each part's shape lies under each whole's."""
    large = wholes.reshape(len(wholes), -1)
    small = parts.reshape(len(parts), -1)
    under = [np.minimum(part / HEADROOM, large) @ part / (part @ part + TINY) for part in small]
    return HEADROOM * np.array(under)


def cosine(one: Array, other: Array) -> float:
    sizes = float(np.vdot(one, one)) * float(np.vdot(other, other))
    return float(np.vdot(one, other)) / (math.sqrt(sizes) + TINY)


def cosines(rows: Array) -> Array:
    flat = rows.reshape(len(rows), -1)
    gram = flat @ flat.T
    sizes = np.sqrt(np.diag(gram)) + TINY
    return gram / sizes / sizes[:, None]
