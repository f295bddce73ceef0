"""What the mixer is told to play. These values are also what a take stores."""

import math
from typing import Annotated

from msgspec import Meta, Struct

from tuimix.engine.playback.effects.table import INSERT_KNOBS, SENDS
from tuimix.jam import (
    Beats,
    Bpm,
    Jam,
    Knobs,
    Tile,
    amplitude,
    lead_beats,
    played_beats,
    time_factor,
)

# The metronome's id, which ends in the beats of a bar, and its lane. Tiles count from 1.
CLICK = "click-"
CLICK_LANE = 0
_CLICK_GAIN_DB = -9.0

# A smaller change of pitch, such as retuning, moves no formant that anyone hears.
_LEAST_SEMITONES = 0.3

Gain = Annotated[float, Meta(ge=0, le=1e6)]
Beat = Annotated[float, Meta(ge=-1e9, le=1e9)]
Edge = Annotated[int, Meta(ge=0, le=2**28)]


class Sound(Struct, frozen=True, omit_defaults=True):
    """A stored sound at a length and pitch."""

    id: str
    frames: Annotated[int, Meta(ge=1, le=2**28)]
    sample_rate: Annotated[int, Meta(ge=1000, le=768000)]
    semitones: Annotated[float, Meta(ge=-24, le=24)] = 0.0
    formants: bool = False
    # The frames that its audio has before and after those of its bars.
    lead_in: Edge = 0
    tail: Edge = 0

    @property
    def all_frames(self) -> int:
        return self.lead_in + self.frames + self.tail


class Mark(Struct, frozen=True, array_like=True):
    """A place in one of a voice's turns, which overlap where it has a lead-in or a tail."""

    # The beat of that turn's first bar line.
    turn: Beat
    # The beat at which a fade of so many beats ends.
    beat: Beat
    fade: Annotated[float, Meta(ge=0, le=64)]

    def is_after(self, other: "Mark") -> bool:
        return (
            self.beat > other.beat if abs(self.turn - other.turn) < 1e-6 else self.turn > other.turn
        )


class Voice(Struct, frozen=True, omit_defaults=True):
    """A sound that repeats every so many beats, from beat `offset`."""

    lane: int
    name: str
    sound: Sound
    beats: Annotated[float, Meta(ge=0.001, le=1e6)]
    gains: tuple[Gain, Gain]
    offset: Beat = 0.0
    # Those of its own effects.
    knobs: Knobs = ()
    reverse: bool = False
    # How much of it each effect gets, after its gain.
    sends: tuple[tuple[str, Gain], ...] = ()
    # It sounds only from the one to the other.
    since: Mark | None = None
    until: Mark | None = None

    def edges(self, beat_frames: float) -> tuple[int, int]:
        """The frames that a turn sounds before and after its beats. A shortened one has none."""
        sound = self.sound
        if self.beats * beat_frames < sound.frames - 1:
            return 0, 0
        return (sound.tail, sound.lead_in) if self.reverse else (sound.lead_in, sound.tail)


class Mix(Struct, frozen=True, omit_defaults=True):
    # The tempo that the sounds are stretched to.
    bpm: Bpm = 120.0
    playing: bool = False
    voices: tuple[Voice, ...] = ()
    # When this changes, the clock goes back to beat 0.
    rewinds: int = 0
    effects: Knobs = ()
    # The beats in a bar, and the beat of bar one.
    bar: Beats = 4
    downbeat: Beat = 0.0


class MixChange(Struct, frozen=True, tag="move", omit_defaults=True):
    """From `frame`, the mixer fades to `mix`, whose beat 0 falls at the frame `origin`."""

    frame: int
    fade: Annotated[int, Meta(ge=1, le=65536)]
    origin: Annotated[float, Meta(ge=-1e15, le=1e15)]
    mix: Mix
    # The clock's tempo, where another clock has led it away from the mix's.
    led_bpm: Bpm | None = None

    @property
    def bpm(self) -> float:
        return self.led_bpm or self.mix.bpm


class Channel(Struct, frozen=True):
    """All that decides how one tile sounds, but for the tempo and the master gain."""

    tile: Tile
    title: str
    # None while no tile is soloed.
    soloed: bool | None = None

    @property
    def audible(self) -> bool:
        return self.tile.on if self.soloed is None else self.soloed

    def sound(self, bpm: float, sample_rate: int) -> Sound:
        tile = self.tile
        beats = tile.beats / (tile.shape.speed * time_factor(tile.bpm, bpm))
        frames = round(beats * 60 / bpm * sample_rate)
        semitones = tile.semitones + tile.retune / 100
        formants = tile.formants and abs(semitones) > _LEAST_SEMITONES
        lead_in, tail = (math.ceil(x * frames / tile.beats) for x in (tile.lead_in, tile.tail))
        return Sound(tile.sound, frames, sample_rate, semitones, formants, lead_in, tail)

    def voice(self, bpm: float, master_db: float, sample_rate: int, top: float = 0.0) -> Voice:
        """`top` is a beat at which the phrase begins."""
        shape = self.tile.shape
        gain = amplitude(shape.gain_db) * amplitude(master_db) * 10 ** (self.tile.trim_db / 20)
        knobs = ((knob, knob.of_loop(shape)) for knob in INSERT_KNOBS)
        return Voice(
            self.tile.id,
            f"{self.title} {self.tile.label}",
            self.sound(bpm, sample_rate),
            played_beats(self.tile, bpm),
            panned(gain, shape.pan),
            top - lead_beats(self.tile, bpm),
            tuple((knob.name, value) for knob, value in knobs if value != knob.rest),
            shape.reverse,
            tuple((send.name, level) for send in SENDS if (level := send.of_loop(shape))),
        )


class Guests(Struct, frozen=True):
    """What is auditioned: heard with the jam, and also while that is paused, but no part of it."""

    channels: tuple[Channel, ...] = ()
    # The ids of the tiles that give way to them.
    hushed: frozenset[int] = frozenset()
    # The beat from which they count.
    top: float = 0.0
    # Not heard yet, but to be stretched at once.
    coming: tuple[Channel, ...] = ()


def click_voice(jam: Jam, bpm: float, offset: float, sample_rate: int) -> Voice:
    frames = round(jam.beats_per_bar * 60 / bpm * sample_rate)
    sound = Sound(f"{CLICK}{jam.beats_per_bar}", frames, sample_rate)
    gain = amplitude(jam.master_db) * amplitude(_CLICK_GAIN_DB)
    return Voice(CLICK_LANE, "metronome", sound, jam.beats_per_bar, (gain, gain), offset)


def panned(gain: float, pan: float) -> tuple[float, float]:
    """At constant power, and unchanged in the centre."""
    lean = math.sin(pan * math.pi / 2)
    return gain * math.sqrt(1 - lean), gain * math.sqrt(1 + lean)
