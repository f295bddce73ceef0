"""A jam as a plain value: what is loaded and how it is set. Changing one makes a new one."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Set
from functools import cached_property
from typing import Annotated, Literal, TypeAlias, get_args

from msgspec import Meta, Struct

from tuimix.music import CUT_PREFIX, DRUM_KINDS, Cut, Key, Loop, Metre, Recipe, Slice, Song
from tuimix.problems import Problem
from tuimix.text import storable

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
Quantize: TypeAlias = Literal["bar", "beat", "off", "phrase"]
Transition: TypeAlias = Literal["fade-in", "fade-out", "glide", "build", "drop", "echo"]
TRANSITIONS: tuple[Transition, ...] = get_args(Transition)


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


class Origin(Struct, frozen=True, omit_defaults=True):
    """Where in its song a tile was cut, and how. A lost sound is made again from this."""

    # In seconds.
    start: float = 0.0
    first_beat: int = 0
    cut: Cut | None = None
    # For a tile from the library: its loop's id there, the sound that is described there, and
    # the id and title of the song or pack that it is from.
    found: str = ""
    described: str = ""
    song: str = ""
    title: str = ""

    @classmethod
    def of(cls, loop: Loop) -> "Origin":
        return cls(float(loop.start), loop.first_beat, loop.cut)


class Tile(Struct, frozen=True, omit_defaults=True):
    """A loop's place in the jam. A draft, its final loop and a better stem are all one tile."""

    # Given once, and never used again. Scenes, MIDI, prompts and slow work refer to it.
    id: int
    # The stored song whose loop of this index describes it, and lists its runners-up.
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
    # The id of its present sound.
    sound: str = ""
    origin: Origin | None = None
    # These four hold in every scene. The trim brings its song to the others' loudness.
    trim_db: Annotated[float, Meta(ge=-60, le=60)] = 0.0
    # What key match adds to its pitch, in semitones and in cents.
    transpose: Annotated[float, Meta(ge=-24, le=24)] = 0.0
    retune: Cents = 0.0
    # The beat of its own, from 0, that sounds at the top of the jam's phrase.
    start_beat: Annotated[float, Meta(ge=0, le=1024)] = 0.0
    # Whether it plays one turn from where it is started, and then goes off.
    once: bool = False
    # Whether its formants stay where they are when it is transposed.
    formants: bool = False
    # Whether it starts and stops between its sung or played lines, near the bar line.
    by_lines: bool = False
    # Whether key match and fit leave its pitch alone.
    pinned: bool = False
    # Whether fit has set its pitch, which then stays as the jam's key changes.
    fitted: bool = False
    # The id of the tile that it was swapped in for.
    stands_for: int | None = None
    # How many of its own beats its sound runs on before its first bar line, and after its last.
    lead_in: Annotated[float, Meta(ge=0, le=1024)] = 0.0
    tail: Annotated[float, Meta(ge=0, le=1024)] = 0.0

    @property
    def described_as(self) -> str:
        """The sound by which the catalogue has its descriptor."""
        return (self.origin and self.origin.described) or self.sound

    @property
    def found_as(self) -> str:
        """Its loop's id in the library, if it came from there."""
        return self.origin.found if self.origin else ""

    @property
    def anchor(self) -> int:
        """The id of the tile whose place in the music it has."""
        return self.stands_for or self.id

    @property
    def label(self) -> str:
        return self.name or self.found_label

    @property
    def semitones(self) -> float:
        """How far it is transposed. Retuning comes on top, and changes no note's name."""
        return self.shape.pitch + self.transpose

    @property
    def tonal(self) -> bool:
        return self.kind not in DRUM_KINDS

    @property
    def has_edges(self) -> bool:
        """Whether it sounds outside its bars. One that is shortened doesn't."""
        return bool(self.lead_in or self.tail) and (self.shape.length or self.beats) >= self.beats

    @property
    def is_sung(self) -> bool:
        return self.kind == "vocal"

    @property
    def is_cut(self) -> bool:
        """Whether the player chose its bars, or swapped it in. No analysis replaces it."""
        return self.song_id.startswith(CUT_PREFIX) or self.stands_for is not None


class Kit(Struct, frozen=True, omit_defaults=True):
    """The slices on the pads, and all that it takes to play them once their tile has gone."""

    tile: Tile
    title: str
    # How it was chopped: "hits", "even", "kit" or "lines". Or how it was gathered: "shots" for
    # single hits from the library, and "picked" for lines from the song view.
    how: str
    slices: Annotated[tuple[Slice, ...], Meta(min_length=1, max_length=PAD_COUNT)]

    @property
    def is_gathered(self) -> bool:
        return self.how in ("shots", "picked")

    def is_of(self, tile: Tile) -> bool:
        return (tile.id, tile.sound) == (self.tile.id, self.tile.sound)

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
    """The notes that a tile plays on its pads."""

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


class JamSong(Struct, frozen=True, omit_defaults=True, dict=True):
    """A song's row of tiles. The order of `tiles` need not be that of the library's loops."""

    # The stored result of its analysis, and the song's own id, which lasts.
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
    # The semitones that key match asks of it. Each tonal tile has its own share of that.
    transpose: Annotated[int, Meta(ge=-6, le=6)] = 0
    # It follows the jam's key, even while that takes no transposing.
    matched: bool = False
    # The most characteristic first. A tile may be in several, or in none.
    sections: tuple[JamSection, ...] = ()
    beat_eighths: BeatEighths = 2
    # It has a beat, and is unsure only of how to count it.
    has_other_reading: bool = False
    # In cents: how far it was recorded from A = 440 Hz, and what key match asks of it.
    tuning: Cents = 0.0
    retune: Cents = 0.0
    pattern: Pattern | None = None
    # What was asked of its analysis. None for a pattern or a sample.
    recipe: Recipe | None = None
    # It has only the loops that were brought in from the library.
    partial: bool = False

    @property
    def is_whole(self) -> bool:
        """Whether adding the song would bring nothing more."""
        return not (self.draft or self.partial)

    def is_own(self, tile: Tile) -> bool:
        """Whether the player cut or recorded it."""
        is_made = tile.is_cut or not (self.source or self.pattern or self.partial)
        return is_made and not tile.found_as

    def song_of(self, tile: Tile) -> str:
        """The id of the song that a tile is from, which for one that was swapped in is another."""
        return (tile.origin and tile.origin.song) or self.source_id

    @property
    def metre(self) -> Metre:
        return Metre(self.beats_per_bar, self.beat_eighths)

    @cached_property
    def tile_ids(self) -> frozenset[int]:
        return frozenset(tile.id for tile in self.tiles)

    @cached_property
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
        """The tiles that play the same instrument, and share no section with this one.

        A tile and what was swapped in for it are rivals too.
        """
        fellows = {each for s in self.sections if tile.anchor in s.tiles for each in s.tiles}

        def is_rival(other: Tile) -> bool:
            is_apart = bool(self.sections) and not tile.once and other.anchor not in fellows
            return other.anchor == tile.anchor or (is_apart and _overlap(tile.kind, other.kind))

        return [other for other in self.tiles if other.id != tile.id and is_rival(other)]

    def start_bar(self, tile: Tile) -> float:
        """The tile's own bar, from 1, that sounds at the top of the phrase."""
        return 1 + tile.start_beat % tile.beats / self.beats_per_bar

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


class Step(Struct, frozen=True, omit_defaults=True):
    """A stretch of the timeline."""

    scene: SceneNumber
    bars: Annotated[int, Meta(ge=1, le=MAX_STEP_BARS)]
    # In a timeline of format 1 or 2, each song counted its own phrase. This has the beat that
    # each tile had reached there, until the timeline is next arranged.
    old_beats: tuple[tuple[int, Annotated[float, Meta(ge=0, le=1e9)]], ...] = ()
    transition: Transition | None = None

    @property
    def word(self) -> str:
        """As `arrange` takes it."""
        return f"{self.scene}:{self.bars}" + f":{self.transition}" * bool(self.transition)


class MidiBinding(Struct, frozen=True, omit_defaults=True):
    """A pad or knob, and the command that it gives, less the song and loop if it has a tile."""

    control: str
    words: Annotated[tuple[str, ...], Meta(min_length=1)]
    tile: int | None = None
    # The device that it was learnt from, which is sent its light.
    device: str = ""
    # For an endless encoder, what it sends for one step down.
    step_down: Literal[63, 65, 127] | None = None


class Jam(Struct, frozen=True, omit_defaults=True, dict=True):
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
    # The scene that was last launched or stored.
    current_scene: SceneNumber | None = None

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

    @cached_property
    def playing(self) -> tuple[tuple[JamSong, Tile], ...]:
        """The tiles that are on or soloed."""
        songs = (song for song in self.songs if song.playing_tiles)
        return tuple((song, tile) for song in songs for tile in song.tiles if tile.on or tile.solo)

    def audible(self) -> list[tuple[JamSong, Tile]]:
        """The tiles that are soloed, or else those that are on."""
        return [(song, tile) for song, tile in self.playing if tile.solo] or list(self.playing)

    def find(self, ids: Iterable[int]) -> list[tuple[JamSong, Tile]]:
        """Those of the tiles that the jam has, in its order."""
        wanted = frozenset(ids)
        songs = (song for song in self.songs if not wanted.isdisjoint(song.tile_ids))
        return [(song, tile) for song in songs for tile in song.tiles if tile.id in wanted]

    def name_of_sound(self, sound: str) -> str:
        """Such as "bass of Night Drive"."""
        tiles = [
            *((song.title, t) for song, t in self.tiles()),
            *((k.title, k.tile) for k in self.kits()),
        ]
        return next((f"{t.label} of {title}" for title, t in tiles if t.sound == sound), "A loop")

    def kits(self) -> list[Kit]:
        """Those of its patterns, and what is on the pads."""
        kits = [song.pattern.kit for song in self.songs if song.pattern]
        return [*kits, self.kit] if self.kit else kits

    @cached_property
    def changed_scene(self) -> Scene | None:
        """The current scene, if what plays is no longer what it holds."""
        scene = self.scene(self.current_scene or 0)
        now = scene and (self.shapes_in(scene), self.effects)
        return scene if scene and (scene.shapes, scene.effects) != now else None

    def shapes_in(self, scene: Scene) -> dict[int, LoopParams]:
        """Of the tiles that are heard, and of those of the scene that have played their once."""
        played = [tile for _, tile in self.find(scene.shapes) if tile.once]
        return {tile.id: tile.shape for tile in (*played, *(tile for _, tile in self.audible()))}

    def song(self, source_id: str) -> JamSong | None:
        return next((song for song in self.songs if song.source_id == source_id), None)

    def scene(self, number: int) -> Scene | None:
        return next((scene for scene in self.scenes if scene.number == number), None)

    def clashes(self, song: JamSong, tile: Tile) -> bool:
        """Whether a tile's key, as pitched, has two or more notes outside the jam's."""
        key = song.key_of(tile)
        if not (self.key and key and tile.key and tile.tonal):
            return False
        fifths = 7 * (shift_between(key, self.key) - round(tile.semitones)) % 12
        return min(fifths, 12 - fifths) >= 2


def recipe_in_jam(song: Song) -> Recipe | None:
    """The stored song has the recipe's paths whole."""
    texts = {name: storable(x) for name, x in vars(song.recipe).items() if isinstance(x, str)}
    return dataclasses.replace(song.recipe, **texts) if song.source else None  # type: ignore[arg-type]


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


def lead_beats(tile: Tile, jam_bpm: float) -> float:
    """How many of the jam's beats before the top of the phrase a tile's turn begins."""
    return tile.start_beat / (tile.shape.speed * time_factor(tile.bpm, jam_bpm))
