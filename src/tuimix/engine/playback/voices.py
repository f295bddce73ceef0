"""What the mixer is told to play. These values are also what a take stores."""

import math
from typing import Annotated

from msgspec import Meta, Struct

from tuimix.engine.playback.effects.table import INSERT_KNOBS, SENDS
from tuimix.jam import (
    Beats,
    Bpm,
    Jam,
    JamSong,
    Knobs,
    Tile,
    amplitude,
    played_beats,
    time_factor,
)

# The metronome's song id and lane. Tiles count from 1.
CLICK = "click"
CLICK_LANE = 0
_CLICK_GAIN_DB = -9.0

Gain = Annotated[float, Meta(ge=0, le=1e6)]


class Sound(Struct, frozen=True, omit_defaults=True):
    """A library loop at a length and pitch. For CLICK, `loop` is the beats in a bar."""

    song_id: str
    loop: Annotated[int, Meta(ge=0, le=1024)]
    frames: Annotated[int, Meta(ge=1, le=2**28)]
    sample_rate: Annotated[int, Meta(ge=1000, le=768000)]
    semitones: Annotated[float, Meta(ge=-24, le=24)] = 0.0


class Voice(Struct, frozen=True, omit_defaults=True):
    """A sound that repeats every so many beats, from beat `offset`."""

    lane: int
    name: str
    sound: Sound
    beats: Annotated[float, Meta(ge=0.001, le=1e6)]
    gains: tuple[Gain, Gain]
    offset: Annotated[float, Meta(ge=-1e9, le=1e9)] = 0.0
    # Those of its own effects.
    knobs: Knobs = ()
    reverse: bool = False
    # How much of it each effect gets, after its gain.
    sends: tuple[tuple[str, Gain], ...] = ()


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
    downbeat: Annotated[float, Meta(ge=-1e9, le=1e9)] = 0.0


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
    trim_db: float
    transpose: float
    # None while no tile is soloed.
    soloed: bool | None = None
    offset: float = 0.0

    @classmethod
    def of(
        cls, song: JamSong, tile: Tile, any_solo: bool = False, offset: float = 0.0
    ) -> "Channel":
        transpose = song.semitones(tile) - tile.shape.pitch + song.cents(tile) / 100
        soloed = tile.solo if any_solo else None
        return cls(tile, song.title, song.trim_db, transpose, soloed, offset)

    @property
    def audible(self) -> bool:
        return self.tile.on if self.soloed is None else self.soloed

    def sound(self, bpm: float, sample_rate: int) -> Sound:
        tile = self.tile
        beats = tile.beats / (tile.shape.speed * time_factor(tile.bpm, bpm))
        frames = round(beats * 60 / bpm * sample_rate)
        semitones = tile.shape.pitch + self.transpose
        return Sound(tile.song_id, tile.loop, frames, sample_rate, semitones)

    def voice(self, bpm: float, master_db: float, sample_rate: int) -> Voice:
        shape = self.tile.shape
        gain = amplitude(shape.gain_db) * amplitude(master_db) * 10 ** (self.trim_db / 20)
        knobs = ((knob, knob.of_loop(shape)) for knob in INSERT_KNOBS)
        return Voice(
            self.tile.id,
            f"{self.title} {self.tile.label}",
            self.sound(bpm, sample_rate),
            played_beats(self.tile, bpm),
            (gain * _pan_gain(-shape.pan), gain * _pan_gain(shape.pan)),
            self.offset,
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

    def among(self, channels: list[Channel]) -> list[Channel]:
        return [each for each in channels if each.tile.id not in self.hushed] + [*self.channels]


def click_voice(jam: Jam, bpm: float, offset: float, sample_rate: int) -> Voice:
    frames = round(jam.beats_per_bar * 60 / bpm * sample_rate)
    sound = Sound(CLICK, jam.beats_per_bar, frames, sample_rate)
    gain = amplitude(jam.master_db) * amplitude(_CLICK_GAIN_DB)
    return Voice(CLICK_LANE, "metronome", sound, jam.beats_per_bar, (gain, gain), offset)


def _pan_gain(towards: float) -> float:
    """Constant power, and exactly 1 in the centre."""
    return math.sqrt(1 + math.sin(towards * math.pi / 2))
