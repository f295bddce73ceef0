"""Where a loop ends in its file, and its sound from there round to its start."""

from collections.abc import Iterator
from enum import Enum

import numpy as np

from tuimix.analysis.samples.rhythm import SILENT, STEP, Rhythm
from tuimix.audio.seam import close_seam
from tuimix.audio.slicing import rising
from tuimix.audio.spectrum import cut
from tuimix.music import Audio, Metre

# Some programs stamp a tempo on whole songs too, and those are to be taken apart.
MOST_BARS = 16
# In seconds: lengths are one within a container's rounding, and near within an encoder's padding.
EXACT, _NEAR = 0.0012, 0.06
# Against the loud passages: the loudest that an echo may be, and a file that has died away.
_ECHO, _FADED = 0.55, 0.06
# A tail has fallen to this share of its first level in its second half, and after so many seconds.
_DECAY, _HELD_SECONDS = 0.4, 0.7
# In log odds, against a loop that plays nothing in its second half.
_HALF_EMPTY = -2.0
_FADE_SECONDS = 0.003


class Ending(Enum):
    """How a file's end lies to its loop's. The value is the log odds of finding that in a pack."""

    EXACT = 0.0
    NEAR = -1.5
    # A reverb, an echo or silence follows the last bar.
    TAIL = -2.5
    # A sixteenth or less is missing, or only the last rest is.
    SHORT = -3.5
    # The next bar has just begun.
    LONG = -5.0
    # It stops in the middle of a bar, as a piece cut from a song does.
    BROKEN = -7.0


def endings(
    rhythm: Rhythm, start: float, bpm: float, metre: Metre, only: int | None = None
) -> Iterator[tuple[int, Ending, float]]:
    """Each count of beats that the loop could have, with its ending and their log odds."""
    beat, bar = 60 / bpm, metre.beats
    whole = (rhythm.seconds - start) / beat
    bars = range(bar, bar * min(MOST_BARS, int(whole / bar) + 1) + 1, bar)
    for beats in [only] if only else sorted({*bars, 2, round(whole)} - {0, 1}):
        ending = _ending(rhythm, start + beats * beat, beat, bar)
        is_usual = beats % bar == 0 or beats == 2
        if (
            ending
            and (is_usual or ending in (Ending.EXACT, Ending.NEAR))
            and beats <= MOST_BARS * bar
        ):
            length = 0 if ending is Ending.BROKEN else _length_odds(beats, bar)
            is_half_empty = is_tail(rhythm, start + beats * beat / 2)
            yield (
                beats,
                ending,
                ending.value + length + _HALF_EMPTY * is_half_empty,
            )


def _length_odds(beats: int, bar: int) -> float:
    """Loops are 1, 2, 4 or 8 bars long far more often than 3 or 6, and those than any other."""
    bars = beats / bar
    if np.log2(bars).is_integer():
        return 0.0 if bars >= 1 else -2.5
    if np.log2(bars / 3).is_integer():
        return -3.0 if bars.is_integer() else -4.5
    return -4.5 if bars.is_integer() else -11.0


def _ending(rhythm: Rhythm, end: float, beat: float, bar: int) -> Ending | None:
    over = rhythm.seconds - end
    if abs(over) < _NEAR:
        return Ending.EXACT if abs(over) < EXACT else Ending.NEAR
    if over > 0 and is_tail(rhythm, end):
        return Ending.TAIL
    if abs(over) > bar * beat:
        return None
    if over > 0:
        return Ending.LONG if over < 0.55 * beat else Ending.BROKEN
    return Ending.SHORT if -over < 0.28 * beat or has_faded(rhythm) else Ending.BROKEN


def has_faded(rhythm: Rhythm) -> bool:
    return bool(rhythm.levels_between(rhythm.seconds - 4 * STEP).max() < _FADED)


def is_tail(rhythm: Rhythm, end: float) -> bool:
    """Whether all that follows only dies away."""
    levels = rhythm.levels_between(end + STEP)
    if not (levels > SILENT).any():
        return True
    levels = levels[: np.flatnonzero(levels > SILENT)[-1] + 1]
    before = rhythm.levels_between(end - 12 * STEP, end - 2 * STEP).max(initial=0)
    if (
        levels.max() > max(_ECHO, 1.2 * before)
        or levels[round(_HELD_SECONDS / STEP) :].max(initial=0) > _ECHO
    ):
        return False
    is_struck = ((rhythm.hits > end - 2 * STEP) & (rhythm.weights > 0.5)).any()
    if levels.max() < _FADED and not is_struck:
        return True
    # A short tail may have been cut off before it had fallen far.
    fall = _DECAY ** (1 if is_struck else min(1, len(levels) * STEP / _HELD_SECONDS))
    return bool(levels[len(levels) // 2 :].max() < fall * levels.max())


def looped(audio: Audio, rate: int, frames: int, wraps: bool) -> Audio:
    """Exactly so many frames. What lies beyond them sounds over the start, or else is cut off."""
    if len(audio) >= frames and not wraps:
        return close_seam(audio[:frames], rate) if len(audio) > frames + 1 else audio[:frames]
    fade = min(len(audio) // 2, round(_FADE_SECONDS * rate))
    turns = cut(audio, 0, -(-len(audio) // frames) * frames)
    if abs(len(audio) - frames) > 1:
        turns[len(audio) - fade : len(audio)] *= rising(fade)[::-1, None]
    return turns.reshape(-1, frames, 2).sum(axis=0)
