"""How much of other parts a loop has in it, from 0 for spotless to 1 for unusable."""

from tuimix.music import Loop, Song

# In dB of SDR.
_SPOTLESS, _UNUSABLE = 12.0, 0.0


def dirt_at(decibels: float) -> float:
    return min(max((_SPOTLESS - decibels) / (_SPOTLESS - _UNUSABLE), 0.0), 1.0)


def dirt_of(loop: Loop, song: Song) -> float:
    """A loop that the analysis has not judged, such as a pack's, is taken to be spotless."""
    # Where the beat is a guess, so is all that is known of each beat.
    if song.sections and not song.grid.sure:
        return 1.0
    return 0.0 if loop.cleanness is None else dirt_at(loop.cleanness)
