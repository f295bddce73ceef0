"""Where in the song a loop plays."""

import numpy as np

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import FeatureExtractor
from tuimix.analysis.choose.presence import levels_of
from tuimix.analysis.choose.shortlist import Shortlist
from tuimix.audio.spectrum import Array

# A segment speaks for another not at all at the first likeness, and wholly at the second.
_NEARNESS = (0.3, 0.6)


def layout_of(tile: ChosenLoop, shortlist: Shortlist, extractor: FeatureExtractor) -> Array:
    """From 0 to 1, for every segment of the song."""
    return over_the_song(levels_of(tile.pieces, extractor), shortlist)


def over_the_song(levels: Array, shortlist: Shortlist) -> Array:
    """From a level in each shortlisted segment to one in every segment."""
    return levels[shortlist.nearest] * np.interp(shortlist.nearness, _NEARNESS, (0, 1))
