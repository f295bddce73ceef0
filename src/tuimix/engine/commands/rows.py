"""Makes a stored song into a row of the jam, and its loops into tiles."""

import math
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from tuimix.engine.commands.edits import in_metre, with_new_loops
from tuimix.jam import MAX_BPM, MIN_BPM, Jam, JamSection, JamSong, Kit, Origin, Tile, recipe_in_jam
from tuimix.music import BALANCE, ONE_SHOT, READY_MADE, Song
from tuimix.text import printable, storable

# Leaves room for two or three songs before the limiter has work to do.
TARGET_LUFS = -16.0
# Tempi that differ by less than this share are one tempo, more finely measured.
SAME_TEMPO = 0.02
_PLAYERS_OWN = (
    *("name", "on", "solo", "selected", "touched", "shape"),
    *("trim_db", "transpose", "retune", "start_beat", "once", "pinned", "fitted", "stands_for"),
)
_OF_ITS_SOUND = ("song_id", "loop", "sound", "lead_in", "tail")


def with_new_song(jam: Jam, song: Song) -> Jam:
    """The first song with a beat sets the tempo and metre. The first key is the jam's."""
    tiles = [tile_of(song, index, jam.next_tile_id + index) for index in range(len(song.loops))]
    grown = replace(
        jam,
        songs=(*jam.songs, row_of(song, tiles)),
        key=jam.key or song.key,
        tuning=jam.tuning if jam.key else song.tuning,
        next_tile_id=jam.next_tile_id + len(tiles),
    )
    return following_leader(jam, grown)


def following_leader(before: Jam, after: Jam) -> Jam:
    """Take the metre of the song that leads, and its tempo unless the player has set another."""
    new = _leader(after)
    if before.songs:
        old = _leader(before)
        if old.id == new.id:
            return after
        others_play = any(song is not old for song, _ in before.audible())
        slight = abs(new.bpm / old.bpm - 1) < SAME_TEMPO
        upsets = old.source_id == new.source_id and others_play and not slight
        if before.bpm != _playable(old.bpm) or upsets:
            return in_metre(after, new)
    return in_metre(replace(after, bpm=_playable(new.bpm)), new)


def with_edit(jam: Jam, old_id: str, new: Song, tile_id: int | None = None, added: int = 0) -> Jam:
    """Each tile keeps its loop's index, and the last so many loops become new tiles.

    `tile_id` is the tile that was edited. Its duplicates stay as they are.
    """
    row = jam.song(new.source_id)
    if row is None:
        return jam
    edited = next((tile.loop for tile in row.tiles if tile.id == tile_id), None)
    tiles = [
        reloaded(tile, new, tile.loop)
        if tile.song_id == old_id
        and tile.loop < len(new.loops)
        and (tile.loop != edited or tile.id == tile_id)
        else tile
        for tile in row.tiles
    ]
    indexes = range(len(new.loops) - added, len(new.loops))
    tiles += [tile_of(new, index, jam.next_tile_id + n) for n, index in enumerate(indexes)]
    gained = {each.start: each.tiles for each in _sections(new, tiles[len(row.tiles) :])}
    sections = tuple(replace(s, tiles=s.tiles + gained.get(s.start, ())) for s in row.sections)
    row_id = new.id if row.id == old_id else row.id
    row = replace(row, id=row_id, tiles=tuple(tiles), sections=sections)
    return replace(with_new_loops(jam, row), next_tile_id=jam.next_tile_id + added)


def with_repair(jam: Jam, source_id: str, row_id: str, remade: Mapping[str, Tile]) -> Jam:
    """`remade` has a tile for each sound that was lost, and `row_id` is the row's stored song."""

    def mended(tile: Tile) -> Tile:
        if not (new := remade.get(tile.sound)):
            return tile
        return replace(tile, **{name: getattr(new, name) for name in _OF_ITS_SOUND})

    def kit(each: Kit) -> Kit:
        return replace(each, tile=mended(each.tile))

    def song(row: JamSong) -> JamSong:
        if row.pattern:
            row = replace(row, pattern=replace(row.pattern, kit=kit(row.pattern.kit)))
        if row.source_id == source_id:
            row = replace(row, id=row_id or row.id, tiles=tuple(map(mended, row.tiles)))
        return row

    return replace(jam, songs=tuple(map(song, jam.songs)), kit=jam.kit and kit(jam.kit))


def row_of(song: Song, tiles: Sequence[Tile]) -> JamSong:
    return JamSong(
        song.id,
        song.source_id,
        storable(song.source),
        printable(song.title),
        float(song.bpm),
        song.grid.beats_per_bar,
        tuple(tiles),
        printable(song.artist),
        song.key,
        song.draft,
        song.grid.sure,
        sections=_sections(song, tiles),
        beat_eighths=song.grid.beat_eighths,
        tuning=float(song.tuning),
        has_other_reading=song.grid.other is not None,
        recipe=recipe_in_jam(song),
    )


def tile_of(song: Song, index: int, tile_id: int) -> Tile:
    loop = song.loops[index]
    # A pack's loop was mastered to be heard alone, where a song's parts have their balance.
    is_alone = loop.method in (READY_MADE, ONE_SHOT)
    lead_in, tail = song.edge_beats(loop)
    return Tile(
        tile_id,
        song.id,
        index,
        printable(loop.label),
        loop.kind,
        float(song.bpm),
        song.beats_of(loop),
        key=loop.key,
        modulated=loop.modulated,
        sound=loop.sound,
        origin=Origin.of(loop),
        formants=loop.kind == "vocal",
        by_lines=loop.kind in ("vocal", "lead") and bool(song.source),
        trim_db=trim_for(song.loudness, loop.kind if is_alone else ""),
        lead_in=lead_in,
        tail=tail,
    )


def trim_for(lufs: float, kind: str) -> float:
    """In dB: what brings a sound of that loudness to the level of its kind in a mix."""
    return within_trim((TARGET_LUFS - lufs if math.isfinite(lufs) else 0) + BALANCE.get(kind, 0.0))


def within_trim(decibels: float) -> float:
    return round(min(max(decibels, -60.0), 60.0), 2)


def reloaded(tile: Tile, song: Song, index: int) -> Tile:
    """The same tile with another sound."""
    new = replace(tile_of(song, index, tile.id), **{n: getattr(tile, n) for n in _PLAYERS_OWN})
    return new if tile.formants == tile.is_sung else replace(new, formants=tile.formants)


def _leader(jam: Jam) -> JamSong:
    return next((song for song in jam.songs if song.sure or song.has_other_reading), jam.songs[0])


def _playable(bpm: float) -> float:
    return float(min(max(bpm, MIN_BPM), MAX_BPM))


def _sections(song: Song, tiles: Sequence[Tile]) -> tuple[JamSection, ...]:
    def ids(loops: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(tile.id for tile in tiles if tile.song_id == song.id and tile.loop in loops)

    return tuple(
        JamSection(printable(each.name), float(each.start), each.bars, ids(each.loops))
        for each in song.sections
        if ids(each.loops)
    )
