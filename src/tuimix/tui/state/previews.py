"""What the screen needs to know of the tiles in sight, read off the interface's thread."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from queue import LifoQueue
from typing import Any, TypeVar

from tuimix.audio.bars import Bars
from tuimix.jam import Tile
from tuimix.music import Audio, Grid, Section, Song
from tuimix.problems import Problem
from tuimix.text import minutes
from tuimix.tui.state.cleanness import cleanness_of

_POINTS = 512
# A long loop is shown a few bars at a time, and each stretch needs as many points.
_POINTS_A_BAR = 256
_MOST_KEPT = 1024
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class LoopPreview:
    # Mean power in even steps through the loop.
    power: tuple[float, ...] = (0.0,)
    layout: tuple[float, ...] = ()
    # Seconds into its song, or None until the loop has been read.
    start: float | None = None
    # Its place among its versions, from 0, and how many others there are.
    version: int = 0
    alternatives: int = 0
    first_beat: int = 0
    # "clean", "fair" or "rough", where that is known.
    cleanness: str = ""

    @property
    def version_words(self) -> str:
        return f"{self.version + 1} of {self.alternatives + 1}"

    @property
    def origin(self) -> list[str]:
        """Where in its song it starts, as a fact, once that is known."""
        return [] if self.start is None else [f"from {minutes(self.start)}"]


@dataclass(frozen=True, eq=False)
class SongPreview:
    grid: Grid
    bars: Bars
    sections: tuple[Section, ...]


_NOT_YET = LoopPreview()


class Previews:
    """What is asked for is read, and is there the next time."""

    def __init__(self, on_ready: Callable[[], object]) -> None:
        self._on_ready = on_ready
        self._read: dict[object, Any] = {}
        self._failed: set[object] = set()
        self._wanted: LifoQueue[tuple[object, Callable[[], object]]] = LifoQueue()
        self._reading = threading.Lock()
        # By tile id. While a tile's new loop is being read, its old one stays on screen.
        self._shown: dict[int, LoopPreview] = {}

    def song(self, song_id: str) -> SongPreview | None:
        return self._get(song_id, partial(_song_preview, song_id))

    def loop(self, tile: Tile) -> LoopPreview:
        loop = tile.song_id, tile.loop, tile.sound
        if preview := self._get(loop, partial(_loop_preview, *loop)):
            self._shown[tile.id] = preview
        return self._shown.get(tile.id, _NOT_YET)

    def try_again(self) -> None:
        """What could not be read may have been repaired."""
        while self._failed:
            self._read.pop(self._failed.pop(), None)

    def forget_tiles(self) -> None:
        """Another jam's tiles have the same ids."""
        self._shown = {}

    def _get(self, key: object, read: Callable[[], T]) -> T | None:
        if key not in self._read:
            if len(self._read) > _MOST_KEPT:
                self._read = {}
            self._read[key] = None
            self._wanted.put((key, read))
            threading.Thread(target=self._read_newest, daemon=True).start()
        found: T | None = self._read.get(key)
        return found

    def _read_newest(self) -> None:
        with self._reading:
            key, read = self._wanted.get()
            # The engine tells the user about a sound that it can't read.
            with suppress(Problem, IndexError):
                self._read[key] = read()
                self._on_ready()
                return
            self._failed.add(key)


def _facts(song_id: str) -> Song:
    from tuimix.library.songs import load_facts

    return load_facts(song_id)


def _song_preview(song_id: str) -> SongPreview:
    song = _facts(song_id)
    return SongPreview(song.grid, Bars(song.grid, song.duration), song.sections)


def _loop_preview(song_id: str, index: int, sound: str) -> LoopPreview:
    song = _facts(song_id)
    loop = song.loops[index]
    return LoopPreview(
        _levels(sound, loop.bars),
        loop.layout,
        loop.start,
        loop.take,
        len(loop.runners_up),
        loop.first_beat,
        cleanness_of(loop, song),
    )


@lru_cache(256)
def _levels(sound: str, bars: int) -> tuple[float, ...]:
    from tuimix.library.sounds import load_sound

    return power(load_sound(sound).turn, max(_POINTS, _POINTS_A_BAR * bars))


def power(audio: Audio, points: int = _POINTS) -> tuple[float, ...]:
    points = min(points, len(audio))
    steps = audio[: len(audio) // points * points].reshape(points, 1, -1)
    return tuple(((steps @ steps.transpose(0, 2, 1)).ravel() / steps.shape[2]).tolist())
