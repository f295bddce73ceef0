"""Which column each tile stands in. Four parts keep theirs, so that fingers can learn them."""

from collections.abc import Sequence
from typing import TypeAlias

from tuimix.jam import JamSong

# Each of the first columns, and the kinds that may stand in it, the most fitting first.
PARTS = {
    "drums": ("drums", "kick", "hats"),
    "bass": ("bass",),
    "chords": ("chords", "keys", "pad"),
    "vocal": ("vocal", "lead"),
}
# Indexes into a song's tiles, in the order of the number keys. None is a part that it lacks.
Columns: TypeAlias = tuple[int | None, ...]


def in_columns(song: JamSong, tiles: Sequence[int]) -> Columns:
    """Tiles that are none of the four parts follow them, or start the row if it has none."""
    parts = [_tile_for(song, tiles, kinds) for kinds in PARTS.values()]
    others = [index for index in tiles if index not in parts]
    return (*parts, *others) if len(others) < len(tiles) else tuple(others)


def nearest_tile(columns: Columns, column: int) -> int:
    """The tile in that column, or else the closest to it."""
    filled = [(abs(at - column), at, tile) for at, tile in enumerate(columns) if tile is not None]
    return min(filled)[2] if filled else 0


def _tile_for(song: JamSong, tiles: Sequence[int], kinds: Sequence[str]) -> int | None:
    """A tile that was swapped in takes the column of the one that it stands for."""
    ids = {song.tiles[index].id for index in tiles}
    own = [song.tiles[index] for index in tiles if song.tiles[index].stands_for not in ids]
    first = next((tile for kind in kinds for tile in own if tile.kind == kind), None)
    if first is None:
        return None
    return max(
        index for index in tiles if first.id in (song.tiles[index].id, song.tiles[index].anchor)
    )
