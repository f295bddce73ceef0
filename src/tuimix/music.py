"""The plain values that everything else passes around."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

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
}
KINDS = tuple(KIND_COLOURS)
DRUM_KINDS = ("drums", "kick", "hats")
STEMS = ("vocals", "drums", "bass", "other")
NOTES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
METHODS = ("best", "tucker")
LOOP_COUNTS = range(3, 11)
BAR_COUNTS = (1, 2, 4, 8)
MOST_SECTIONS, MOST_SECTION_LOOPS = 6, 24
# The slowest and the fastest tempo that a song can be given, in BPM.
SONG_TEMPI = (30, 300)


def no_progress(stage: str, done: float) -> None:
    """The Progress of a caller that isn't watching."""


@dataclass(frozen=True)
class Key:
    """A musical key. `root` counts semitones up from C."""

    root: int
    minor: bool

    @property
    def name(self) -> str:
        return f"{NOTES[self.root]} {'minor' if self.minor else 'major'}"

    @property
    def short_name(self) -> str:
        return NOTES[self.root] + ("m" if self.minor else "")


@dataclass(frozen=True)
class Grid:
    """A song's tempo, metre and downbeats. Times are seconds into the song."""

    bpm: float
    beats_per_bar: int
    downbeats: tuple[float, ...]
    # Sequenced music has one exact tempo. For people playing, the beats are tracked one by one.
    steady: bool = True
    # False when the music has no beat to speak of, and the grid is a best guess.
    sure: bool = True
    beats: tuple[float, ...] = ()

    def frames(self, bars: int, sample_rate: int) -> int:
        """The length of a loop of so many bars."""
        return round(bars * self.beats_per_bar * 60 / self.bpm * sample_rate)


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


@dataclass(frozen=True, eq=False)
class Song:
    """A song taken apart into its loops."""

    # Names this exact result in the library. An entry never changes: an edit gets a new id.
    id: str
    # A hash of the source file's content, shared by every result made from that file.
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

    @property
    def bpm(self) -> float:
        return self.grid.bpm
