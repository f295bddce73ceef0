"""Puts loops that were made again from better stems in the places of the old ones."""

from collections.abc import Mapping, Set

from msgspec.structs import replace

from tuimix.engine.commands.edits import with_new_loops
from tuimix.engine.commands.rows import reloaded, tile_of
from tuimix.jam import Jam, JamSection, Scene, Tile
from tuimix.music import Song


def with_improvement(
    jam: Jam, old_id: str, new: Song, origins: Mapping[int, int], dropped: Set[int], first_id: int
) -> Jam:
    """What played before plays on: a loop that came out of another is on wherever that one is.

    `origins` gives that other for each added loop, and their tiles' ids count from `first_id`.
    """
    row = jam.song(new.source_id)
    own = {t.loop: t for t in reversed(row.tiles) if t.song_id == old_id} if row else {}
    if not (row and own):
        return jam
    tiles = [reloaded(t, new, t.loop) if t.song_id == old_id else t for t in row.tiles]
    labels = {tile.label for tile in tiles if tile.song_id != new.id or tile.loop not in dropped}
    sources: dict[int, int] = {}
    for tile_id, (index, of) in enumerate(origins.items(), first_id):
        if (origin := own.get(of)) and new.loops[index].label not in labels:
            tile = tile_of(new, index, tile_id)
            tile = replace(tile, on=origin.on, solo=origin.solo, shape=origin.shape)
            tiles.append(replace(tile, transpose=origin.transpose, start_beat=origin.start_beat))
            sources[tile_id] = origin.id
    leaks = {tile.id for tile in row.tiles if tile.song_id == old_id and tile.loop in dropped}

    def section(each: JamSection) -> JamSection:
        gained = (tile for tile, origin in sources.items() if origin in each.tiles)
        kept = (*(tile for tile in each.tiles if tile not in leaks), *gained)
        return replace(each, tiles=kept or each.tiles)

    def scene(each: Scene) -> Scene:
        gained = {tile: each.shapes[of] for tile, of in sources.items() if of in each.shapes}
        return replace(each, shapes=each.shapes | gained)

    def hushed(tile: Tile) -> Tile:
        """A leak's sound is now in its fellows, and would be heard twice."""
        fellows = {each for s in row.sections if tile.id in s.tiles for each in s.tiles} - leaks
        is_covered = tile.id in leaks and fellows and fellows <= row.playing_tiles
        return replace(tile, on=False, solo=False) if is_covered else tile

    improved = replace(
        row,
        id=new.id if row.id == old_id else row.id,
        tiles=tuple(map(hushed, tiles)),
        sections=tuple(map(section, row.sections)),
    )
    return replace(
        with_new_loops(jam, improved),
        scenes=tuple(map(scene, jam.scenes)),
        next_tile_id=max(jam.next_tile_id, first_id + len(origins)),
    )
