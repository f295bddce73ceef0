"""The plain values that everything else passes around."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# Sound as (frames, 2) float32, with full scale at ±1.
Audio: TypeAlias = "NDArray[np.float32]"
# Called with the stage's name and the share of the whole job that is done. May raise Cancelled.
Progress: TypeAlias = Callable[[str, float], None]

# A tile has the same colour on screen and in a DAW.
KIND_COLOURS = {
    "drums": "#ff8a65",
    "kick": "#ff6b7f",
    "hats": "#ffd479",
    "bass": "#6fa8ff",
    "chords": "#7fe0a0",
    # Only in songs that were stored earlier: a piano is not told from a guitar.
    "keys": "#7fe0a0",
    "pad": "#b69cff",
    "lead": "#5fdde5",
    "vocal": "#ff8fd0",
    "fx": "#c5d86d",
    # All that plays in its bars.
    "mix": "#d9c2a3",
}
KINDS = tuple(KIND_COLOURS)
DRUM_KINDS = ("drums", "kick", "hats")
# A second loop of one of these kinds replaces the first, as two at once are never wanted.
SOLE_KINDS = ("bass", "vocal")
# How loud each kind is in a balanced mix, in LU against the whole.
BALANCE = {
    **{"drums": -5.0, "kick": -6.0, "hats": -13.0, "bass": -6.0, "chords": -6.5, "keys": -7.0},
    **{"pad": -9.0, "lead": -6.0, "vocal": -3.5, "fx": -11.0, "mix": 0.0},
}
# These come in lines, which begin and end near a bar line and seldom on it.
LINE_KINDS = ("vocal", "lead")
DRUM_SLICES = ("kick", "snare", "hat")
STEMS = ("vocals", "drums", "bass", "other")
# Some separators take these out of "other" too.
STEM_NAMES = (*STEMS, "guitar", "piano")
# Each key is spelt with the fewest sharps or flats, and as DJ software does where two tie.
_MAJOR_ROOTS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_MINOR_ROOTS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
METHODS = ("best", "tucker", "unmixer")
LOOP_COUNTS = range(3, 11)
BAR_COUNTS = (1, 2, 4, 8)
MOST_SECTIONS, MOST_SECTION_LOOPS = 6, 24
# With those that the user cuts, a song has a section for each letter at most.
MOST_JAM_SECTIONS, MOST_CUT_BARS = 26, 64
# The library ids of loops that the user has cut begin with this.
CUT_PREFIX = "cut-"
# The `method` of a tile that is a whole file: a pack's loop, or a single hit.
READY_MADE, ONE_SHOT = "ready-made", "one-shot"
# A file of up to so many seconds may be one of those without saying so.
LONGEST_CLIP = 17
MAX_NUDGE_MS = 500
# Tunings nearer than this are the same: a band drifts by as much, and nobody would correct it.
AUDIBLE_CENTS = 10
BEATS_PER_BAR = range(2, 8)
# The slowest and the fastest tempo that a song can be given, in BPM.
SONG_TEMPI = (30, 300)


def stem_of_kind(kind: str) -> str:
    """The stem that an instrument belongs to."""
    return "drums" if kind in DRUM_KINDS else {"vocal": "vocals", "bass": "bass"}.get(kind, "other")


def stem_order(names: Collection[str]) -> tuple[str, ...]:
    """Those of STEMS first, and then any others."""
    return (*(name for name in STEMS if name in names), *(n for n in names if n not in STEMS))


def no_progress(stage: str, done: float) -> None:
    """The Progress of a caller that isn't watching."""


@dataclass(frozen=True)
class Key:
    """A musical key. `root` counts semitones up from C."""

    root: int
    minor: bool

    @property
    def name(self) -> str:
        return f"{self.root_name} {'minor' if self.minor else 'major'}"

    @property
    def short_name(self) -> str:
        return self.root_name + ("m" if self.minor else "")

    @property
    def root_name(self) -> str:
        return (_MINOR_ROOTS if self.minor else _MAJOR_ROOTS)[self.root]

    @property
    def camelot(self) -> str:
        """Its place on the Camelot wheel, where neighbours mix: 8A is A minor, 8B is C major."""
        fifths_from_c = 7 * (self.root + 3 * self.minor)
        return f"{(fifths_from_c + 7) % 12 + 1}{'A' if self.minor else 'B'}"

    def moved(self, semitones: float) -> Key:
        return Key((self.root + round(semitones)) % 12, self.minor)

    @staticmethod
    def parse(text: str) -> Key | None:
        """The key that text such as "F# minor", "Gbm", "Amin", "C" or "11A" names, if any."""
        text = text.strip().replace("♯", "#").replace("♭", "b")
        keys = (Key(root, minor) for root in range(12) for minor in (False, True))
        if found := next((key for key in keys if key.camelot == text.upper().lstrip("0")), None):
            return found
        named = re.fullmatch(r"(?i)([a-g])([#b]?)[ _-]?(m|min|minor|maj|major|)", text)
        if not named:
            return None
        letter, accidental, mode = named.groups()
        root = _MAJOR_ROOTS.index(letter.upper()) + {"#": 1, "b": -1, "": 0}[accidental.lower()]
        return Key(root % 12, mode.lower().startswith("mi") or mode == "m")


@dataclass(frozen=True)
class Metre:
    """A time signature, as it is counted: 6/8 is two beats of three eighths each."""

    beats: int
    # The eighth notes in a beat: 2 in 4/4, 3 in 6/8, 1 in 7/8.
    beat_eighths: int = 2

    @property
    def signature(self) -> tuple[int, int]:
        return (self.beats, 4) if self.beat_eighths == 2 else (self.beats * self.beat_eighths, 8)

    @property
    def name(self) -> str:
        return "{}/{}".format(*self.signature)

    @property
    def beat_quarters(self) -> float:
        """A beat's length in quarter notes, which DAWs count in whatever the metre."""
        return self.beat_eighths / 2


# The metres that can be asked for, by name, the commonest first.
METRES = {
    metre.name: metre
    for metre in (
        *(Metre(4), Metre(3), Metre(2, 3), Metre(4, 3), Metre(2), Metre(5)),
        *(Metre(6), Metre(7), Metre(7, 1), Metre(3, 3), Metre(5, 1)),
    )
}


@dataclass(frozen=True)
class Stated:
    """What a file's name or tags say. It is used where it fits the sound."""

    bpm: float | None = None
    key: Key | None = None


@dataclass(frozen=True)
class Reading:
    """One way to count a song."""

    bpm: float
    metre: Metre
    # Any one of its downbeats, in seconds.
    downbeat: float


@dataclass(frozen=True)
class Grid:
    """A song's tempo, metre and downbeats. Times are seconds into the song."""

    # In any metre, `beats_per_bar` beats at `bpm` make one bar.
    bpm: float
    beats_per_bar: int
    # Every bar line, those of odd bars and of passages at another tempo included.
    downbeats: tuple[float, ...]
    # Sequenced music has one exact tempo. For people playing, the beats are tracked one by one.
    steady: bool = True
    # False when the music has no beat to speak of, or when `other` fits it nearly as well.
    sure: bool = True
    beats: tuple[float, ...] = ()
    beat_eighths: int = 2
    other: Reading | None = None

    @property
    def metre(self) -> Metre:
        return Metre(self.beats_per_bar, self.beat_eighths)

    @property
    def middle_downbeat(self) -> float:
        """One that is safe from a free intro, and an even number of bars from the first."""
        return self.downbeats[len(self.downbeats) // 4 * 2] if self.downbeats else 0.0

    def later(self, seconds: float) -> Grid:
        """The same grid, for the same music so many seconds later."""
        return replace(
            self,
            downbeats=tuple(time + seconds for time in self.downbeats),
            beats=tuple(time + seconds for time in self.beats),
            other=self.other and replace(self.other, downbeat=self.other.downbeat + seconds),
        )

    @property
    def other_name(self) -> str:
        """How the other reading differs, such as "3/4 at 150 BPM". Empty if there is none."""
        if self.other is None:
            return ""
        if self.other.metre != self.metre or abs(self.other.bpm / self.bpm - 1) > 0.01:
            return f"{self.other.metre.name} at {round(self.other.bpm, 1):g} BPM"
        downbeat = self.other.downbeat
        line = max((time for time in self.downbeats if time <= downbeat), default=downbeat)
        return f"bars that start on beat {1 + round((downbeat - line) * self.bpm / 30) / 2:g}"

    def frames(self, bars: int, sample_rate: int) -> int:
        """The length of a loop of so many bars."""
        return round(bars * self.beats_per_bar * 60 / self.bpm * sample_rate)


@dataclass(frozen=True)
class Cut:
    """How to cut the same part from other bars of its song."""

    stems: tuple[str, ...]
    # What each stem is multiplied by, in a mix. Empty for one part.
    gains: tuple[float, ...] = ()
    # For a part that is only some of its stems: its share of them in each band.
    bands: tuple[float, ...] = ()
    # For one sung line: the seconds of the song between which it lies.
    line: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Loop:
    """Whole bars of one part, starting on a downbeat, with even beats and no click at the seam."""

    # (frames, 2) float32 at the song's rate, tempo and level: `grid.frames(bars, rate)` long.
    audio: Audio
    label: str
    bars: int
    kind: str = "fx"
    key: Key | None = None
    # Where in the song it was taken from, in seconds.
    start: float = 0.0
    # How strongly it plays in equal steps through the song, from 0 to 1.
    layout: tuple[float, ...] = ()
    method: str = "slice"
    # Other versions of the same part, best first.
    runners_up: tuple[Loop, ...] = ()
    # Whether it is from a passage in another key than the song's. `key` is then that passage's.
    modulated: bool = False
    # Its length, where that is no whole number of bars. `bars` is then rounded up.
    beats: int | None = None
    # Which of the beats from `start`, counted from 0, its audio has been turned to begin on.
    first_beat: int = 0
    # Its place, from 0, among itself and its alternatives. Stored songs fix both fields' names.
    take: int = 0
    cut: Cut | None = None
    # The analysis's own estimate of its SDR, in dB.
    cleanness: float | None = None
    # Whether better stems leave it alone, as they made it, or the user chose it.
    settled: bool = False
    # What sounds before its first bar line and after its last. `audio` has them too, wrapped
    # round its seam: the lead-in at its end, and the tail at its start.
    lead_in: Audio | None = None
    tail: Audio | None = None
    # The id under which the library has its samples, once it has been stored.
    sound: str = ""
    # The lengths of those two, which are known even while its audio is left on disk.
    edge_frames: tuple[int, int] = (0, 0)
    # For a voice or a lead, the seconds of the song that it holds: from its first line to its last.
    span: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if len(self.audio):
            lengths = (0 if edge is None else len(edge) for edge in (self.lead_in, self.tail))
            object.__setattr__(self, "edge_frames", tuple(lengths))


class Slice(NamedTuple):
    """One hit or note. Its places are shares of the whole sound, so they hold at any tempo."""

    start: float
    end: float
    # One of DRUM_SLICES, or "note".
    kind: str
    # Where the other hits that it stands for start.
    repeats: tuple[float, ...] = ()

    @property
    def mirrored(self) -> Slice:
        """Its place in the sound played backwards."""
        repeats = tuple(1 - start - (self.end - self.start) for start in self.repeats)
        return Slice(1 - self.end, 1 - self.start, self.kind, repeats)


@dataclass(frozen=True)
class Section:
    """A phrase of the song, and the loops that play it together."""

    # Such as "chorus" where that is sure. Otherwise the letter of its place among the sections.
    name: str
    # In seconds.
    start: float
    bars: int
    # Indexes into the song's loops. One shorter than the section repeats from its first beat.
    loops: tuple[int, ...]
    # The other times at which the song plays it, in seconds and in order.
    repeats: tuple[float, ...] = ()


@dataclass(frozen=True)
class Recipe:
    """What the user asked of an analysis. None leaves the choice to tuimix."""

    loops: int | None = None
    bars: int | None = 2
    method: str = "best"
    bpm: float | None = None
    downbeat: float | None = None
    beats_per_bar: int | None = None
    # A folder of ready stems, another stem model, or the user's own Demucs command line.
    stems: str | None = None
    model: str | None = None
    demucs: str | None = None
    # The song's sections and their parts, each at its own length, in place of `loops` and `bars`.
    sections: bool = False
    # With `beats_per_bar`, the metre: see Metre.
    beat_eighths: int | None = None
    # What the file's name says. The analysis fills these in, as its result depends on them.
    named_bpm: float | None = None
    named_key: str | None = None
    # Times at which a bar starts, whatever came before; and how much later the whole grid then is.
    bar_lines: tuple[float, ...] | None = None
    nudge_ms: float | None = None
    # Where stems are to come from, by its name in analysis/separators/table.py.
    separator: str | None = None
    # The one that the analysis used, and its model. It fills this in, as its result depends on it.
    separated_by: str | None = None

    def __post_init__(self) -> None:
        # JSON makes a list of it, and a result's id is a hash of how its recipe reads.
        object.__setattr__(self, "bar_lines", tuple(self.bar_lines or ()) or None)

    def with_grid_of(self, other: Recipe) -> Recipe:
        names = ("bpm", "downbeat", "beats_per_bar", "beat_eighths", "bar_lines", "nudge_ms")
        return replace(self, **{name: getattr(other, name) for name in names})

    @property
    def metre(self) -> Metre | None:
        return Metre(self.beats_per_bar, self.beat_eighths or 2) if self.beats_per_bar else None

    def in_metre(self, metre: Metre) -> Recipe:
        eighths = None if metre.beat_eighths == 2 else metre.beat_eighths
        return replace(self, beats_per_bar=metre.beats, beat_eighths=eighths)

    @property
    def tempi(self) -> tuple[int, int]:
        """The slowest and the fastest that `bpm` can be. Eighths go by twice as fast."""
        return SONG_TEMPI[0], SONG_TEMPI[1] * (2 if self.beat_eighths == 1 else 1)


@dataclass(frozen=True, eq=False)
class Song:
    """A song taken apart into its loops."""

    # Names this exact result in the library. An entry never changes: an edit gets a new id.
    id: str
    # The song's own id, which all its results share. It outlasts a move and new tags.
    source_id: str
    source: str
    title: str
    sample_rate: int
    duration: float
    grid: Grid
    loops: tuple[Loop, ...]
    artist: str = ""
    key: Key | None = None
    # Of the full mix, in LUFS. One gain per song matches songs and keeps each one's balance.
    loudness: float = -14.0
    recipe: Recipe = Recipe()
    # Quick loops, to play until the clean ones are ready.
    draft: bool = False
    warnings: tuple[str, ...] = ()
    # The most characteristic first. Empty unless the recipe asks for them.
    sections: tuple[Section, ...] = ()
    # How far it is tuned from A = 440 Hz, in cents from -50 to 50.
    tuning: float = 0.0

    @property
    def bpm(self) -> float:
        return self.grid.bpm

    def beats_of(self, loop: Loop) -> int:
        return loop.beats or loop.bars * self.grid.beats_per_bar

    def edge_beats(self, loop: Loop) -> tuple[float, float]:
        """The lengths of a loop's lead-in and tail."""
        lead_in, tail = (frames / self.sample_rate * self.bpm / 60 for frames in loop.edge_frames)
        return float(lead_in), float(tail)
