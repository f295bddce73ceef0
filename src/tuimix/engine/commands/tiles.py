"""The edits that add a tile to a song's row, swap its loop, or take it away."""

from collections.abc import Iterable
from itertools import count

from msgspec.structs import replace

from tuimix.engine.commands.edits import song_at, tile_at, with_new_loops, with_song, without_strays
from tuimix.engine.commands.rows import reloaded, tile_of
from tuimix.jam import Jam, JamSection, JamSong, Tile
from tuimix.music import MOST_JAM_SECTIONS, Song, stem_of_kind
from tuimix.problems import Problem


def duplicate(jam: Jam, song_number: int, number: int) -> Jam:
    """The copy is off, and comes last so that no tile changes its number."""
    song, tile = song_at(jam, song_number), tile_at(jam, song_number, number)
    taken = {each.label for each in song.tiles}
    stem = tile.label.rpartition(" copy")[0] or tile.label
    names = (f"{stem} copy" + f" {n}" * (n > 1) for n in count(1))
    name = next(name for name in names if name not in taken)
    copy = replace(tile, id=jam.next_tile_id, name=name, on=False, solo=False, touched=True)
    sections = tuple(
        replace(each, tiles=(*each.tiles, copy.id)) if tile.id in each.tiles else each
        for each in song.sections
    )
    row = replace(song, tiles=(*song.tiles, copy), sections=sections)
    return replace(with_song(jam, row), next_tile_id=copy.id + 1)


def remove(jam: Jam, song_number: int, number: int) -> Jam:
    song, gone = song_at(jam, song_number), tile_at(jam, song_number, number)
    if len(song.tiles) == 1:
        raise Problem(f"{gone.label} is the only tile of {song.title}. Remove the song instead.")
    sections = (
        replace(each, tiles=tuple(tile for tile in each.tiles if tile != gone.id))
        for each in song.sections
    )
    row = replace(
        song,
        tiles=tuple(tile for tile in song.tiles if tile is not gone),
        sections=tuple(each for each in sections if each.tiles),
    )
    return without_strays(with_song(jam, row))


def with_loop(jam: Jam, tile_id: int, cut: Song) -> Jam:
    """The tile plays the cut's one loop, and keeps its place, its name and its settings."""
    row = _row_of(jam, cut)
    if all(tile.id != tile_id for tile in row.tiles):
        raise Problem(f"That tile has left {row.title}. Undo brings it back.")
    tiles = (
        replace(reloaded(tile, cut, 0), touched=True) if tile.id == tile_id else tile
        for tile in row.tiles
    )
    return with_new_loops(jam, replace(row, tiles=tuple(tiles)))


def with_cut(jam: Jam, cut: Song) -> Jam:
    """The cut's loops as tiles that are on, in place of those that play the same instruments.

    Bars that were cut before keep their tiles and their section.
    """
    row, next_id = _row_of(jam, cut), jam.next_tile_id
    tiles, new = {tile.id: tile for tile in row.tiles}, []
    for index, loop in enumerate(cut.loops):
        if known := next((t for t in row.tiles if t.found_label == loop.label), None):
            tile = reloaded(known, cut, index)
        else:
            tile, next_id = tile_of(cut, index, next_id), next_id + 1
        new.append(replace(tile, on=True, touched=True))
    stems = [stem_of_kind(loop.kind) for loop in cut.loops]
    stems += [stem for loop in cut.loops if loop.cut for stem in loop.cut.stems]
    tiles |= {tile.id: replace(tile, on=False, solo=False) for tile in in_the_way(row, stems)}
    tiles |= {tile.id: tile for tile in new}
    row = replace(row, tiles=tuple(tiles.values()), sections=_with_section(row, cut, new))
    return replace(with_new_loops(jam, row), next_tile_id=next_id)


def in_the_way(song: JamSong, stems: Iterable[str]) -> list[Tile]:
    """The tiles that play any of those stems' instruments."""
    stems = set(stems)
    return [
        tile
        for tile in song.tiles
        if stem_of_kind(tile.kind) in stems or (stems and tile.kind == "mix")
    ]


def _with_section(row: JamSong, cut: Song, tiles: list[Tile]) -> tuple[JamSection, ...]:
    """A song without sections gets none, as its other tiles would all count as alone."""
    if not (row.sections and cut.sections):
        return row.sections
    own, ids = cut.sections[0], tuple(tile.id for tile in tiles)
    if any(each.name == own.name for each in row.sections):
        return tuple(
            replace(s, tiles=tuple(dict.fromkeys(s.tiles + ids))) if s.name == own.name else s
            for s in row.sections
        )
    return (*row.sections, JamSection(own.name, own.start, own.bars, ids))[:MOST_JAM_SECTIONS]


def _row_of(jam: Jam, cut: Song) -> JamSong:
    if row := jam.song(cut.source_id):
        return row
    raise Problem(f"{cut.title} has left the jam. Add it again.")
