"""How free of other parts a loop is, in one word, for the board and the library alike."""

from tuimix.music import Loop, Song

# In dB of SDR: the ends of the scale of dirt that the library's descriptors hold.
_SPOTLESS, _UNUSABLE = 12.0, 0.0
_FAIR_FROM, _ROUGH_FROM = 0.25, 0.6


def cleanness_word(dirt: float) -> str:
    """`dirt` goes from 0 for spotless to 1."""
    return "clean" if dirt < _FAIR_FROM else "fair" if dirt < _ROUGH_FROM else "rough"


def word_for_decibels(decibels: float) -> str:
    return cleanness_word((_SPOTLESS - decibels) / (_SPOTLESS - _UNUSABLE))


def cleanness_of(loop: Loop, song: Song) -> str:
    """Empty for a loop that the analysis has not judged, such as a draft or a pack's."""
    if loop.cleanness is None or song.draft:
        return ""
    # Where the beat is a guess, the library trusts none of the song's loops.
    decibels = loop.cleanness if song.grid.sure or not song.sections else _UNUSABLE
    return word_for_decibels(decibels)
