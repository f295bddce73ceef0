"""Parts that the stem model can't tell apart often keep to their own registers."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tuimix.analysis.grid.evidence import RATE
from tuimix.analysis.separate import Candidate
from tuimix.analysis.views import BANDS, BINS, SIZE, Sketch, View
from tuimix.audio.spectrum import TINY, Array, band_edges

_LOWEST_HERTZ, _HIGHEST_HERTZ = 110, 1500
_LEAST_SHARE = 0.05


def offer(sketch: Sketch) -> Iterator[Candidate]:
    """Each cell without its drums, cut in two at the deepest gap between unlike rhythms."""
    edges, powers = band_edges(BINS, BANDS), sketch.power_of("tonal")
    hertz = edges * RATE / SIZE
    for cell in sketch.distinct:
        total = powers[cell].sum() + TINY
        below = np.cumsum(powers[cell], axis=1) / total
        share = below.sum(axis=0)
        low, high = np.sqrt(below), np.sqrt(np.maximum(0, below[:, -1:] - below))
        unlike = 1 - (low * high).sum(axis=0) / np.sqrt(share * np.abs(1 - share) + TINY)
        crowded = np.convolve(np.diff(share, prepend=0), np.ones(7), "same")
        gap = np.minimum(share, 1 - share) / (crowded + 0.005)
        allowed = (hertz > _LOWEST_HERTZ) & (hertz < _HIGHEST_HERTZ)
        allowed &= np.minimum(share, 1 - share) > _LEAST_SHARE
        if allowed.any() and total > 0.03 * sketch.band_power[cell].sum():
            band = int(np.argmax(allowed * gap * (unlike + 0.05)))
            for is_low in (True, False):
                make = partial(_register, cell, int(edges[band]), is_low)
                yield Candidate("register", cell, make, "tonal", unlike[band], gap[band])


def _register(cell: int, crossover: int, is_low: bool, view: View) -> Array:
    spectrum = view.spectrum(cell, "tonal")
    low = 1 / (1 + (np.arange(spectrum.shape[-1], dtype=np.float32) / crossover) ** 10)
    return spectrum * (low if is_low else 1 - low)
