"""Whether a short file is a loop, a one-shot, or a piece of a song."""

from enum import Enum, auto

import numpy as np

from tuimix.analysis.samples.endings import Ending, has_faded
from tuimix.analysis.samples.rhythm import STEP, Rhythm
from tuimix.analysis.samples.statements import Statements
from tuimix.analysis.samples.tempo import TempoSource, Timing
from tuimix.music import LONGEST_CLIP

# Under this many seconds, a beat tracker would know no better.
UNTRACKED = 4.2
# In log odds. Hits keep to a tempo from the first, if the length gives it too, and else from the
# second. They plainly don't under the third.
IN_TIME, _PLAINLY_IN_TIME, _OUT_OF_TIME = 3.0, 8.0, -1.0
# A hit is played from this share of the loud passages, and from this long after the first one.
_STRUCK, _FLAM_SECONDS = 0.2, 0.1
# Notes that beat against each other swell by less than this share of the strongest attack.
_ATTACK = 0.12
# Under this many seconds, one-shots are often cut off too.
_SHORTEST_CUT = 1.3
# A sound is held if half of its energy comes after this share of its length.
_HELD = 0.25


class SampleForm(Enum):
    LOOP = auto()
    ONE_SHOT = auto()
    SONG = auto()


def form_of(rhythm: Rhythm, said: Statements, timing: Timing | None) -> SampleForm:
    if said.is_marked_one_shot and struck(rhythm) < 2:
        return SampleForm.ONE_SHOT
    if timing and timing.source is TempoSource.CHUNK and timing.ending is not Ending.BROKEN:
        return SampleForm.LOOP
    if rhythm.seconds > LONGEST_CLIP:
        return (
            SampleForm.LOOP if timing and _is_a_long_loop(rhythm, said, timing) else SampleForm.SONG
        )
    if timing and _is_a_loop(rhythm, said, timing):
        return SampleForm.LOOP
    has_a_beat = not said.is_one_shot and rhythm.best_fit() > _PLAINLY_IN_TIME
    return SampleForm.SONG if rhythm.seconds > UNTRACKED and has_a_beat else SampleForm.ONE_SHOT


def struck(rhythm: Rhythm) -> int:
    """How many hits are played, apart from flams and what rattles in a decay."""
    hits = rhythm.hits[rhythm.strengths > _ATTACK]
    loud = [t for t in hits if rhythm.levels_between(t, t + 5 * STEP).max(initial=0) > _STRUCK]
    return len(loud[:1]) + sum(time > loud[0] + _FLAM_SECONDS for time in loud)


def _is_a_long_loop(rhythm: Rhythm, said: Statements, timing: Timing) -> bool:
    """Any length is whole beats at some tempo, so a name alone doesn't make a loop of it."""
    if timing.is_stated:
        has_a_tail = timing.ending is Ending.TAIL and timing.fit > _OUT_OF_TIME
        return timing.is_whole or has_a_tail
    is_in_time = timing.fit > _PLAINLY_IN_TIME and timing.ending is not Ending.BROKEN
    return said.is_loop and (is_in_time or timing.is_cut_to_tempo(rhythm.seconds))


def _is_a_loop(rhythm: Rhythm, said: Statements, timing: Timing) -> bool:
    if timing.is_plainly_stated and timing.ending is Ending.EXACT:
        return True
    if said.is_one_shot:
        return timing.is_whole and timing.fit > _PLAINLY_IN_TIME
    if struck(rhythm) < 2:
        return _is_a_held_loop(rhythm, said, timing)
    if said.is_loop:
        return True
    fits = timing.is_whole or (timing.ending is not Ending.BROKEN and timing.fit > _OUT_OF_TIME)
    if timing.is_plainly_stated:
        # A piece cut from a song has a beat, but needn't start or stop on a bar line.
        return fits or rhythm.seconds < UNTRACKED or rhythm.best_fit() < _PLAINLY_IN_TIME
    if timing.is_stated:
        return fits
    # A one-shot dies away, where a loop is cut off.
    if _SHORTEST_CUT < rhythm.seconds < UNTRACKED and not has_faded(rhythm):
        return True
    if timing.ending is Ending.BROKEN:
        return rhythm.seconds < UNTRACKED and timing.fit > _PLAINLY_IN_TIME
    # Any two hits may pass for two beats.
    is_telling = timing.beats > 2 or struck(rhythm) > 2
    if is_telling and timing.is_cut_to_tempo(rhythm.seconds):
        return timing.fit > _OUT_OF_TIME or not has_faded(rhythm)
    return timing.fit > (IN_TIME if is_telling and timing.is_whole else _PLAINLY_IN_TIME)


def _is_a_held_loop(rhythm: Rhythm, said: Statements, timing: Timing) -> bool:
    """With one attack or none, only its name and its length tell a pad's loop from a note."""
    energy = np.cumsum(rhythm.levels**2)
    is_held = bool(energy[int(_HELD * len(energy))] < energy[-1] / 2)
    is_cut = timing.is_cut_to_tempo(rhythm.seconds)
    if timing.is_plainly_stated or said.is_loop or (timing.is_stated and timing.is_whole):
        return timing.beats > 2 and (is_held or is_cut)
    return is_held and is_cut and rhythm.seconds > UNTRACKED and not has_faded(rhythm)
