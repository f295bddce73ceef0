"""Turns a command's `SONG LOOP` numbers into ids, which go on meaning the same song and tile."""

from collections.abc import Sequence
from typing import Any

from msgspec import Struct

from tuimix.engine.commands.edits import song_at, tile_at
from tuimix.engine.commands.grammar import Action
from tuimix.jam import Jam, JamSong, Tile
from tuimix.problems import Problem


class Target(Struct, frozen=True, omit_defaults=True):
    """What a command is for: a jam by its name, and perhaps a song and a tile in it."""

    jam: str
    song: str = ""
    tile: int | None = None
    # What to call it, should it have gone.
    name: str = ""

    @classmethod
    def of(cls, jam: str, song: JamSong, tile: Tile | None = None) -> "Target":
        name = f"{tile.label} of {song.title}" if tile else song.title
        return cls(jam, song.source_id, tile.id if tile else None, name)

    def row_in(self, jam: Jam) -> JamSong:
        if row := jam.song(self.song):
            return row
        raise self._gone

    def tile_in(self, jam: Jam) -> Tile:
        if tile := next((tile for tile in self.row_in(jam).tiles if tile.id == self.tile), None):
            return tile
        raise self._gone

    def subjects_in(self, jam: Jam) -> tuple[JamSong | Tile, ...]:
        """Its song and its tile, as far as it has them."""
        if not self.song:
            return ()
        return (self.row_in(jam),) if self.tile is None else (self.row_in(jam), self.tile_in(jam))

    def numbers_in(self, jam: Jam) -> tuple[int, ...]:
        if not (subjects := self.subjects_in(jam)):
            return ()
        row = self.row_in(jam)
        number = next(number for number, song in enumerate(jam.songs, 1) if song is row)
        return number, *(row.tiles.index(tile) + 1 for tile in subjects[1:])

    @property
    def _gone(self) -> Problem:
        return Problem(f"{self.name} has left the jam. Undo brings it back.")


def target_at(name: str, jam: Jam, *numbers: int) -> Target:
    if not numbers:
        return Target(name)
    tile = tile_at(jam, numbers[0], numbers[1]) if numbers[1:] else None
    return Target.of(name, song_at(jam, numbers[0]), tile)


def target_of(name: str, jam: Jam, action: Action, values: Sequence[Any]) -> Target:
    return target_at(name, jam, *values[: len(action.target)])
