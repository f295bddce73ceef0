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
    powers = sketch.power_of("tonal")
    for cell in sketch.distinct:
        is_heard = powers[cell].sum() > 0.03 * sketch.band_power[cell].sum()
        if is_heard and (split := best_split(powers[cell])):
            crossover, unlike, gap = split
            for is_low in (True, False):
                make = partial(_register, cell, crossover, is_low)
                yield Candidate("register", cell, make, "tonal", unlike, float(np.log1p(gap)))


def best_split(bands: Array) -> tuple[int, float, float] | None:
    """The bin to cut (frames, BANDS) at, how unlike the halves' rhythms are, and the gap."""
    edges = band_edges(BINS, BANDS)
    hertz = edges * RATE / SIZE
    below = np.cumsum(bands, axis=1) / (bands.sum() + TINY)
    share = below.sum(axis=0)
    smaller = np.minimum(share, 1 - share)
    allowed = (hertz > _LOWEST_HERTZ) & (hertz < _HIGHEST_HERTZ) & (smaller > _LEAST_SHARE)
    if not allowed.any():
        return None
    together = np.sqrt(below * np.maximum(0, below[:, -1:] - below)).sum(axis=0)
    unlike = 1 - together / np.sqrt(share * np.abs(1 - share) + TINY)
    gap = smaller / (np.convolve(np.diff(share, prepend=0), np.ones(7), "same") + 0.005)
    band = int(np.argmax(allowed * gap * (unlike + 0.05)))
    return int(edges[band]), float(unlike[band]), float(gap[band])


def _register(cell: int, crossover: int, is_low: bool, view: View) -> Array:
    spectrum = view.spectrum(cell, "tonal")
    low = 1 / (1 + (np.arange(spectrum.shape[-1], dtype=np.float32) / crossover) ** 10)
    return spectrum * (low if is_low else 1 - low)
