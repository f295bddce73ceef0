"""A control that moves by itself. The mixer is cued with its next value many times a beat.

So a ramp sounds the same wherever a turned knob does: live, in takes, in renders and in tracks.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from tuimix.engine.playback.effects.table import INSERT_KNOBS, SENDS
from tuimix.engine.playback.voices import Mix, Voice, panned
from tuimix.jam import Knobs

# These two controls are a voice's own. Its gain is multiplied by the square of its level.
LEVEL, PAN = "level", "pan"
STEP_BEATS = 1 / 8
# How far ahead its steps are cued.
AHEAD_BEATS = 3
_INSERTS, _SENDS = ({knob.name for knob in knobs} for knobs in (INSERT_KNOBS, SENDS))
Cues = list[tuple[float, Mix]]


class Ramp(NamedTuple):
    """It goes from `first` to `last` between two beats, and stays there `until` a third."""

    control: str
    first: float
    last: float
    start: float
    end: float
    until: float
    # The ids of its tiles. None for a knob of the whole jam.
    tiles: frozenset[int] | None = None

    def is_on(self, beat: float) -> bool:
        return self.start <= beat < self.until

    def at(self, beat: float) -> float:
        done = math.floor((beat - self.start) / STEP_BEATS + 1e-6) * STEP_BEATS
        share = min(done / max(self.end - self.start - STEP_BEATS, STEP_BEATS), 1)
        return round(self.first + (self.last - self.first) * share, 4)

    def steps(self, after: float, ahead: float) -> Iterator[float]:
        """The beats at which it changes anything."""
        first = max(math.floor((after - self.start) / STEP_BEATS), 0)
        last = math.ceil((min(self.end, after + ahead) - self.start) / STEP_BEATS)
        moving = range(first, last) if self.first != self.last else ()
        beats = (self.start, *(self.start + n * STEP_BEATS for n in moving), self.until)
        return (beat for beat in beats if after < beat <= after + ahead)


def with_ramps(cues: Cues, ramps: Sequence[Ramp], now: float) -> Cues:
    steps = {beat for ramp in ramps for beat in ramp.steps(now, AHEAD_BEATS)}
    return [
        (beat, _ramped([mix for at, mix in cues if at <= beat][-1], ramps, max(beat, now)))
        for beat in sorted(steps | {beat for beat, _ in cues})
    ]


def levels_of(ramps: Sequence[Ramp], tile: int, beats: float) -> list[tuple[float, float]]:
    """The beats and gains of an envelope, between which the gain is straight. Empty if unmoved."""
    own = [ramp for ramp in ramps if ramp.control == LEVEL and tile in (ramp.tiles or ())]
    steps = {beat for ramp in own for beat in ramp.steps(-1e3, beats + 1e3) if beat % 1 == 0}
    edges = {
        beat + side for ramp in own for beat in (ramp.start, ramp.until) for side in (-0.01, 0)
    }
    return [
        (beat, math.prod(ramp.at(beat) ** 2 for ramp in own if ramp.is_on(beat)))
        for beat in sorted({0.0, *steps, *edges} if own else ())
        if beat >= 0
    ]


def _ramped(mix: Mix, ramps: Sequence[Ramp], beat: float) -> Mix:
    for ramp in (each for each in ramps if each.is_on(beat)):
        control, value = ramp.control, ramp.at(beat)
        if ramp.tiles is None:
            mix = replace(mix, effects=_turned(mix.effects, control, value))
        else:
            voices = (_moved(v, control, value) if v.lane in ramp.tiles else v for v in mix.voices)
            mix = replace(mix, voices=tuple(voices))
    return mix


def _moved(voice: Voice, control: str, value: float) -> Voice:
    if control in _INSERTS:
        return replace(voice, knobs=_turned(voice.knobs, control, value))
    if control in _SENDS:
        return replace(voice, sends=_turned(voice.sends, control, value))
    left, right = voice.gains
    if control == PAN:
        return replace(voice, gains=panned(math.hypot(left, right) / math.sqrt(2), value))
    return replace(voice, gains=(left * value**2, right * value**2))


def _turned(knobs: Knobs, name: str, value: float) -> Knobs:
    return tuple(sorted((dict(knobs) | {name: value}).items()))
