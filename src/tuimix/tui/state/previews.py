"""What the screen needs to know of each library song, read off the interface's thread."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from tuimix.audio.bars import Bars
from tuimix.jam import Jam, Tile
from tuimix.music import Audio, Grid, Loop, Recipe
from tuimix.problems import Problem

_POINTS = 512
# A long loop is shown a few bars at a time, and each stretch needs as many points.
_POINTS_A_BAR = 256


@dataclass(frozen=True, eq=False)
class LoopPreview:
    # Mean power in even steps through the loop.
    power: tuple[float, ...] = (0.0,)
    layout: tuple[float, ...] = ()
    start: float = 0.0
    # Its place among its takes, from 0, and how many others there are.
    take: int = 0
    alternatives: int = 0
    first_beat: int = 0

    @property
    def take_words(self) -> str:
        return f"{self.take + 1} of {self.alternatives + 1}"


@dataclass(frozen=True, eq=False)
class SongPreview:
    loops: tuple[LoopPreview, ...]
    grid: Grid
    recipe: Recipe
    bars: Bars


_NOT_YET = LoopPreview()


class Previews:
    def __init__(self, on_ready: Callable[[], object]) -> None:
        self._on_ready = on_ready
        self._songs: dict[str, SongPreview | None] = {}
        # By tile id. While a tile's new loop is being read, its old one stays on screen.
        self._shown: dict[int, LoopPreview] = {}

    def follow(self, jam: Jam) -> None:
        """Read the songs that have joined the jam, and forget those that have left."""
        wanted = [song.id for song in jam.songs] + [tile.song_id for _, tile in jam.tiles()]
        wanted += [jam.kit.tile.song_id] if jam.kit else []
        new = [song_id for song_id in dict.fromkeys(wanted) if song_id not in self._songs]
        for song_id in self._songs.keys() - wanted:
            del self._songs[song_id]
        if new:
            self._shown = {t.id: self._shown[t.id] for _, t in jam.tiles() if t.id in self._shown}
            self._songs.update(dict.fromkeys(new))
            threading.Thread(target=self._read, args=(new,), daemon=True).start()

    def song(self, song_id: str) -> SongPreview | None:
        return self._songs.get(song_id)

    def loop(self, tile: Tile) -> LoopPreview:
        song = self.song(tile.song_id)
        if song and tile.loop < len(song.loops):
            self._shown[tile.id] = song.loops[tile.loop]
        return self._shown.get(tile.id, _NOT_YET)

    def _read(self, song_ids: list[str]) -> None:
        from tuimix.library.songs import load_song

        for song_id in song_ids:
            # The engine tells the user about a song that it can't read.
            with suppress(Problem):
                song = load_song(song_id)
                loops = tuple(map(_preview, song.loops))
                bars = Bars(song.grid, song.duration)
                self._songs[song_id] = SongPreview(loops, song.grid, song.recipe, bars)
                self._on_ready()


def _preview(loop: Loop) -> LoopPreview:
    levels = power(loop.audio, max(_POINTS, _POINTS_A_BAR * loop.bars))
    takes = loop.take, len(loop.runners_up)
    return LoopPreview(levels, loop.layout, loop.start, *takes, loop.first_beat)


def power(audio: Audio, points: int = _POINTS) -> tuple[float, ...]:
    points = min(points, len(audio))
    steps = audio[: len(audio) // points * points].reshape(points, 1, -1)
    return tuple(((steps @ steps.transpose(0, 2, 1)).ravel() / steps.shape[2]).tolist())
