"""How free of other parts a loop is, in one word, for the board and the library alike."""

from tuimix.library.fit.dirt import dirt_of
from tuimix.music import Loop, Song

_FAIR_FROM, _ROUGH_FROM = 0.25, 0.6


def cleanness_word(dirt: float) -> str:
    return "clean" if dirt < _FAIR_FROM else "fair" if dirt < _ROUGH_FROM else "rough"


def cleanness_of(loop: Loop, song: Song) -> str:
    """Empty for a loop that the analysis has not judged, such as a draft or a pack's."""
    return "" if loop.cleanness is None or song.draft else cleanness_word(dirt_of(loop, song))
