"""Averages a stem over the segments in which its waveform repeats, as programmed drums do.

The part adds up and what leaked into it doesn't. Each repeat counts most where it is least
crowded, and not at all where it plays something else, so a fill stays a fill.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import BLENDS, CoarseView, View, banded, spread
from tuimix.audio.spectrum import TINY, Array

# Even a grain that the mask keeps whole is taken to hold this share of something else.
_LEAST_LEAK = 0.01
# Frames and bands over which a repeat's error is measured.
_NEIGHBOURS = 3


def averaged(stem: Candidate, repeats: Sequence[int], coarse: CoarseView) -> Candidate:
    """The candidate, which is one segment's stem, cleaned by the same stem in the others."""
    assert stem.stem
    segments, errors = [stem.segment, *repeats], []
    own = coarse.spectrum(stem.segment, stem.stem)
    for segment in segments:
        theirs = coarse.spectrum(segment, stem.stem)
        leak = banded(coarse.mix(segment) - theirs) + _LEAST_LEAK * coarse.band_power[segment]
        errors.append(uniform_filter(leak + banded(theirs - own), _NEIGHBOURS).clip(0))
    weights = 1 / (np.array(errors) + 1e-9)
    make = partial(
        _weighted, segments, BLENDS.get(stem.stem, (stem.stem,)), weights / weights.sum(0)
    )
    return replace(stem, method="average", make=make)


def _weighted(segments: list[int], stems: Sequence[str], weights: Array, view: View) -> Array:
    """The mean of the mixes, masked as the mean of the stems says."""
    mix, stem = (np.zeros_like(view.in_context(segments[0])) for _ in range(2))
    for segment, weight in zip(segments, weights, strict=True):
        weighted = view.in_context(segment) * spread(weight, mix.shape[-1])
        mix += weighted
        weighted *= view.mask(segment, stems)
        stem += weighted
    level = np.abs(stem)
    return mix * (level / (level + np.abs(mix - stem) + TINY))
