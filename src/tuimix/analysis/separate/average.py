"""Averages a stem over the cells in which its waveform repeats, as programmed drums do.

The part adds up and what leaked into it doesn't. Each repeat counts most where it is least
crowded, and not at all where it plays something else, so a fill stays a fill.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import BLENDS, ProxyView, View, banded, spread
from tuimix.audio.spectrum import TINY, Array

# Even a grain that the mask keeps whole is taken to hold this share of something else.
_LEAST_LEAK = 0.01
# Frames and bands over which a repeat's error is measured.
_NEIGHBOURS = 3


def averaged(stem: Candidate, repeats: Sequence[int], proxy: ProxyView) -> Candidate:
    """The candidate, which is one cell's stem, cleaned by the same stem in the other cells."""
    assert stem.stem
    cells, errors = [stem.cell, *repeats], []
    own = proxy.spectrum(stem.cell, stem.stem)
    for cell in cells:
        theirs = proxy.spectrum(cell, stem.stem)
        leak = banded(proxy.mix(cell) - theirs) + _LEAST_LEAK * proxy.band_power[cell]
        errors.append(uniform_filter(leak + banded(theirs - own), _NEIGHBOURS).clip(0))
    weights = 1 / (np.array(errors) + 1e-9)
    make = partial(_weighted, cells, BLENDS.get(stem.stem, (stem.stem,)), weights / weights.sum(0))
    return replace(stem, method="average", make=make)


def _weighted(cells: list[int], stems: Sequence[str], weights: Array, view: View) -> Array:
    """The mean of the mixes, masked as the mean of the stems says."""
    mix, stem = (np.zeros_like(view.in_context(cells[0])) for _ in range(2))
    for cell, weight in zip(cells, weights, strict=True):
        weighted = view.in_context(cell) * spread(weight, mix.shape[-1])
        mix += weighted
        weighted *= view.mask(cell, stems)
        stem += weighted
    level = np.abs(stem)
    return mix * (level / (level + np.abs(mix - stem) + TINY))
