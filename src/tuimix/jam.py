"""A jam as a plain value: what is loaded and how it is set. Changing one makes a new one."""

import math
from collections.abc import Iterator, Set
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct

from tuimix.music import CUT_PREFIX, DRUM_KINDS, Key, Metre, Slice
from tuimix.problems import Problem

MIN_BPM, MAX_BPM = 20.0, 400.0
MIN_DB, MAX_DB = -60.0, 12.0
# An EQ band at this setting is taken out altogether.
KILL_DB = -30.0
MAX_EQ_DB = 6.0
# What a player may set the output's buffer to.
BUFFER_MS = range(5, 201)
MAX_SYNC_MS = 500.0
SCENE_COUNT = 32
MAX_STEP_BARS = 256
PAD_COUNT, MAX_VELOCITY = 16, 127
MAX_PATTERN_BARS = 16
# The share, in percent, that the first of two sixteenths takes.
STRAIGHT, MAX_SWING = 50.0, 75.0
# The MIDI note of pad 1: General MIDI's kick, and the first pad of most controllers.
FIRST_PAD_NOTE = 36
# A song this many times faster or slower than the jam plays in double or half time.
_OCTAVE_FROM = 1.6

Bpm: TypeAlias = Annotated[float, Meta(ge=MIN_BPM, le=MAX_BPM)]
SongBpm: TypeAlias = Annotated[float, Meta(ge=1, le=2000)]
Decibels: TypeAlias = Annotated[float, Meta(ge=MIN_DB, le=MAX_DB)]
BandDecibels: TypeAlias = Annotated[float, Meta(ge=KILL_DB, le=MAX_EQ_DB)]
Balance: TypeAlias = Annotated[float, Meta(ge=-1, le=1)]
Beats: TypeAlias = Annotated[int, Meta(ge=1, le=1024)]
BeatEighths: TypeAlias = Annotated[int, Meta(ge=1, le=3)]
Cents: TypeAlias = Annotated[float, Meta(ge=-100, le=100)]
SceneNumber: TypeAlias = Annotated[int, Meta(ge=1, le=SCENE_COUNT)]
# The effects' knobs that are not at rest, by name. The engine's table of effects lists them.
Knobs: TypeAlias = tuple[tuple[str, float], ...]
Velocity: TypeAlias = Annotated[int, Meta(ge=1, le=MAX_VELOCITY)]
Quantize: TypeAlias = Literal["bar", "beat", "off"]


class LoopParams(Struct, frozen=True, omit_defaults=True):
    """What the player has done to a loop's sound."""

    gain_db: Decibels = 0.0
    pan: Balance = 0.0
    low_db: BandDecibels = 0.0
    mid_db: BandDecibels = 0.0
    high_db: BandDecibels = 0.0
    # Below zero a low-pass closes, above zero a high-pass.
    filter: Balance = 0.0
    pitch: Annotated[float, Meta(ge=-12, le=12)] = 0.0
    reverse: bool = False
    speed: Annotated[float, Meta(ge=0.5, le=2)] = 1.0
    # Only the first so many beats repeat. None is the whole loop.
    length: Beats | None = None
    # Its sends, and any other of its effects' knobs that has no field above.
    sends: Knobs = ()


class Tile(Struct, frozen=True, omit_defaults=True):
    """A loop's place in the jam. Its sound is `load_song(song_id).loops[loop]`."""

    # Stays the same when the loop is replaced. Scenes and MIDI refer to it.
    id: int
    song_id: str
    loop: Annotated[int, Meta(ge=0)]
    # The analysis's name for it, and the player's.
    found_label: str
    kind: str
    bpm: SongBpm
    beats: Beats
    name: str = ""
    key: Key | None = None
    # As asked for: the change may still be waiting for its bar.
    on: bool = False
    solo: bool = False
    selected: bool = False
    touched: bool = False
    shape: LoopParams = LoopParams()
    # Whether it is from a passage in another key than its song's. `key` is then that passage's.
    modulated: bool = False

    @property
    def label(self) -> str:
        return self.name or self.found_label

    @property
    def tonal(self) -> bool:
        return self.kind not in DRUM_KINDS

    @property
    def is_cut(self) -> bool:
        """Whether the player chose its bars."""
        return self.song_id.startswith(CUT_PREFIX)


class Kit(Struct, frozen=True, omit_defaults=True):
    """The slices on the pads, and all that it takes to play them once their tile has gone."""

    tile: Tile
    title: str
    # How it was chopped: "hits", "even" or "kit".
    how: str
    slices: Annotated[tuple[Slice, ...], Meta(min_length=1, max_length=PAD_COUNT)]
    trim_db: Annotated[float, Meta(ge=-60, le=60)] = 0.0
    # The semitones that key match adds.
    transpose: Annotated[float, Meta(ge=-24, le=24)] = 0.0

    def is_of(self, tile: Tile) -> bool:
        own = self.tile
        return (tile.id, tile.song_id, tile.loop) == (own.id, own.song_id, own.loop)

    def require(self, pad: int) -> None:
        if pad > len(self.slices):
            raise Problem(f"Pad {pad} is empty. Choose from 1 to {len(self.slices)}.")


class Note(Struct, frozen=True, array_like=True):
    """A hit in a pattern. Steps are sixteenths, and count from 0."""

    step: Annotated[int, Meta(ge=0)]
    pad: Annotated[int, Meta(ge=1, le=PAD_COUNT)]
    velocity: Velocity
    # How far from its step it was played, in steps.
    late: Annotated[float, Meta(ge=-1, le=1)] = 0.0


class Pattern(Struct, frozen=True, omit_defaults=True):
    """What a tile's sound was made from, so that it can be edited."""

    kit: Kit
    metre: Metre
    bars: Annotated[int, Meta(ge=1, le=MAX_PATTERN_BARS)]
    notes: tuple[Note, ...] = ()
    swing: Annotated[float, Meta(ge=STRAIGHT, le=MAX_SWING)] = STRAIGHT
    # Whether notes sound on their steps, or as they were played.
    snap: bool = True

    @property
    def beat_steps(self) -> int:
        return 2 * self.metre.beat_eighths

    @property
    def steps(self) -> int:
        return self.bars * self.metre.beats * self.beat_steps

    def swung(self, step: int) -> float:
        """When a step sounds, in steps."""
        return step + step % 2 * (self.swing / STRAIGHT - 1)

    def place_of(self, note: Note) -> float:
        return self.swung(note.step) + (0.0 if self.snap else note.late)


class JamSection(Struct, frozen=True):
    """A phrase of a song, and the ids of the tiles that play it together."""

    name: str
    # Where it lies in the song, in seconds.
    start: float
    bars: Annotated[int, Meta(ge=1, le=1024)]
    tiles: tuple[int, ...]


class JamSong(Struct, frozen=True, omit_defaults=True):
    """A song's row of tiles. The order of `tiles` need not be that of the library's loops."""

    id: str
    source_id: str
    source: str
    title: str
    bpm: SongBpm
    beats_per_bar: Beats
    tiles: tuple[Tile, ...]
    artist: str = ""
    key: Key | None = None
    draft: bool = False
    sure: bool = True
    # Brings the song to the same loudness as the others.
    trim_db: Annotated[float, Meta(ge=-60, le=60)] = 0.0
    # Semitones that key match adds to its tonal loops.
    transpose: Annotated[int, Meta(ge=-6, le=6)] = 0
    # It follows the jam's key, even while that takes no transposing.
    matched: bool = False
    # The most characteristic first. A tile may be in several, or in none.
    sections: tuple[JamSection, ...] = ()
    beat_eighths: BeatEighths = 2
    # It has a beat, and is unsure only of how to count it.
    has_other_reading: bool = False
    # In cents: how far it was recorded from A = 440 Hz, and what key match adds to its tonal loops.
    tuning: Cents = 0.0
    retune: Cents = 0.0
    pattern: Pattern | None = None

    @property
    def metre(self) -> Metre:
        return Metre(self.beats_per_bar, self.beat_eighths)

    @property
    def playing_tiles(self) -> frozenset[int]:
        """The ids of the tiles that are on or soloed."""
        return frozenset(tile.id for tile in self.tiles if tile.on or tile.solo)

    @property
    def playing_section(self) -> int | None:
        """The index of the section that the playing tiles come nearest to."""
        return next(iter(self.sections_of(self.playing_tiles)), None)

    def sections_of(self, tiles: Set[int]) -> list[int]:
        """The indexes of the sections that hold most of these tiles, the closest fit first."""
        shared = [len(tiles & {*section.tiles}) for section in self.sections]
        best = [index for index, count in enumerate(shared) if count and count == max(shared)]
        return sorted(best, key=lambda index: len(self.sections[index].tiles) > shared[index])

    def numbers(self, section: JamSection | None) -> list[int]:
        """The places, from 1, of a section's tiles. For None, of the tiles that are in none."""
        placed = {tile for each in self.sections for tile in each.tiles}
        wanted = section.tiles if section else {tile.id for tile in self.tiles} - placed
        return [number for number, tile in enumerate(self.tiles, 1) if tile.id in wanted]

    def rivals(self, tile: Tile) -> list[Tile]:
        """The tiles that play the same instrument, and share no section with this one."""
        if not self.sections:
            return []
        fellows = {each for s in self.sections if tile.id in s.tiles for each in s.tiles}
        return [
            other
            for other in self.tiles
            if other.id not in {tile.id, *fellows} and _overlap(tile.kind, other.kind)
        ]

    def semitones(self, tile: Tile) -> float:
        """How far a tile is transposed. Retuning comes on top, and changes no note's name."""
        return tile.shape.pitch + (self.transposition(self.key_of(tile)) if tile.tonal else 0)

    def cents(self, tile: Tile) -> float:
        return self.retune if tile.tonal else 0.0

    def key_of(self, tile: Tile) -> Key | None:
        """As recorded. One part seldom tells a key from its neighbours, so the song's is first."""
        return tile.key if tile.modulated else self.key or tile.key

    def transposition(self, key: Key | None) -> int:
        """The semitones that key match adds to a passage of the song in that key."""
        if not (self.matched and self.key and key and (further := shift_between(key, self.key))):
            return self.transpose
        return (self.transpose + further + 6) % 12 - 6


class Scene(Struct, frozen=True, omit_defaults=True):
    """The tiles that play, by id, each with its settings, and how the effects are set."""

    number: SceneNumber
    shapes: dict[int, LoopParams]
    name: str = ""
    effects: Knobs = ()

    @property
    def label(self) -> str:
        return self.name or f"scene {self.number}"


class Step(Struct, frozen=True):
    """A stretch of the timeline."""

    scene: SceneNumber
    bars: Annotated[int, Meta(ge=1, le=MAX_STEP_BARS)]


class MidiBinding(Struct, frozen=True, omit_defaults=True):
    """A pad or knob, and the command that it gives, less the song and loop if it has a tile."""

    control: str
    words: Annotated[tuple[str, ...], Meta(min_length=1)]
    tile: int | None = None
    # The device that it was learnt from, which is sent its light.
    device: str = ""
    # For an endless encoder, what it sends for one step down.
    step_down: Literal[63, 65, 127] | None = None


class Jam(Struct, frozen=True, omit_defaults=True):
    bpm: Bpm = 120.0
    beats_per_bar: Beats = 4
    key: Key | None = None
    quantize: Quantize = "bar"
    master_db: Decibels = 0.0
    metronome: bool = False
    songs: tuple[JamSong, ...] = ()
    scenes: tuple[Scene, ...] = ()
    timeline: tuple[Step, ...] = ()
    midi: tuple[MidiBinding, ...] = ()
    next_tile_id: int = 1
    beat_eighths: BeatEighths = 2
    # That of the song that gave the key.
    tuning: Cents = 0.0
    effects: Knobs = ()
    lights: bool = False
    # How much later the sound is heard than its device says.
    sync_ms: Annotated[float, Meta(ge=-MAX_SYNC_MS, le=MAX_SYNC_MS)] = 0.0
    kit: Kit | None = None
    # The source id of the pattern that the pads record into, whose kit they hold.
    open_pattern: str = ""
    # Whether a pad waits for the next sixteenth.
    pad_quantize: bool = False
    # None leaves the pads deaf to MIDI notes.
    first_pad_note: Annotated[int, Meta(ge=0, le=127)] | None = FIRST_PAD_NOTE

    @property
    def metre(self) -> Metre:
        return Metre(self.beats_per_bar, self.beat_eighths)

    @property
    def pattern_song(self) -> JamSong | None:
        """The row of the open pattern."""
        song = self.song(self.open_pattern)
        return song if song and song.pattern and song.tiles else None

    def tiles(self) -> Iterator[tuple[JamSong, Tile]]:
        return ((song, tile) for song in self.songs for tile in song.tiles)

    def audible(self) -> list[tuple[JamSong, Tile]]:
        """The tiles that are soloed, or else those that are on."""
        soloed = [(song, tile) for song, tile in self.tiles() if tile.solo]
        return soloed or [(song, tile) for song, tile in self.tiles() if tile.on]

    def song(self, source_id: str) -> JamSong | None:
        return next((song for song in self.songs if song.source_id == source_id), None)

    def scene(self, number: int) -> Scene | None:
        return next((scene for scene in self.scenes if scene.number == number), None)

    def clashes(self, song: JamSong, tile: Tile) -> bool:
        """Whether a tile's key, as pitched, has two or more notes outside the jam's."""
        key = song.key_of(tile)
        if not (self.key and key and tile.key and tile.tonal):
            return False
        fifths = 7 * (shift_between(key, self.key) - round(song.semitones(tile))) % 12
        return min(fifths, 12 - fifths) >= 2


def _overlap(kind: str, other: str) -> bool:
    """A whole kit has a kick and hats in it, and a mix has everything."""
    in_a_kit = "drums" in (kind, other) and {kind, other} <= {*DRUM_KINDS}
    return kind == other or in_a_kit or "mix" in (kind, other)


def amplitude(decibels: float, silent_db: float = MIN_DB) -> float:
    """The bottom of a control's travel is silence."""
    return 10 ** (decibels / 20) if decibels > silent_db else 0.0


def shift_between(key: Key, goal: Key) -> int:
    """The fewest semitones that give `key` the notes of `goal`: its own key, or its relative."""
    distance = (goal.root + 3 * goal.minor) - (key.root + 3 * key.minor)
    return (distance + 6) % 12 - 6


def time_factor(song_bpm: float, jam_bpm: float) -> float:
    """The song's beats to one of the jam's: 1, or a power of two that spares a long stretch."""
    octaves = math.log2(song_bpm / jam_bpm)
    whole = max(0, math.ceil(abs(octaves) - math.log2(_OCTAVE_FROM)))
    return 2.0 ** math.copysign(whole, octaves)


def played_beats(tile: Tile, jam_bpm: float) -> float:
    """How many of the jam's beats pass before a tile repeats."""
    beats = min(tile.shape.length or tile.beats, tile.beats)
    return beats / (tile.shape.speed * time_factor(tile.bpm, jam_bpm))
