"""The edits that bring in a loop of the library, and that move tiles to where they fit."""

from collections.abc import Sequence

from msgspec.structs import replace

from tuimix.engine.commands import edits, rows
from tuimix.jam import Jam, JamSong, Origin, Tile, played_beats
from tuimix.library.fit.clashes import group_of
from tuimix.library.fit.offers import MOST_SUNG_SHIFT, Offer
from tuimix.library.fit.scoring import Fit
from tuimix.music import SOLE_KINDS, Song
from tuimix.text import printable

# A jam of up to so many songs has them all described at once, so that it needs no library.
_FEW_SONGS = 12


def offered_tile(offer: Offer, song: Song, tile_id: int) -> Tile:
    tile, title = rows.tile_of(song, 0, tile_id), printable(song.title)
    origin = replace(
        tile.origin or Origin(),
        found=offer.id,
        described=offer.described,
        song=song.source_id,
        title=title,
    )
    trim = tile.trim_db if offer.trim_db is None else rows.within_trim(offer.trim_db)
    tile = replace(tile, origin=origin, on=True, touched=True, trim_db=trim)
    return placed(tile, offer.fit, song.grid.beats_per_bar)


def making_room(jam: Jam, tile: Tile) -> list[int]:
    """The ids of the tiles that give way to one from the library."""
    return [
        other.id
        for _, other in jam.playing
        if other.described_as == tile.described_as or other.kind == tile.kind in SOLE_KINDS
    ]


def with_found(jam: Jam, offer: Offer, song: Song) -> tuple[Jam, int]:
    """The jam with that loop playing in its song's or its pack's row, and its tile's id."""
    new, row = offered_tile(offer, song, jam.next_tile_id), jam.song(song.source_id)
    jam = _without(jam, making_room(jam, new))
    new = replace(new, solo=any(tile.solo for _, tile in jam.playing))
    known = (t for t in row.tiles if t.described_as == offer.described) if row else ()
    if tile := next(iter(known), None):
        tile = replace(tile, on=True, solo=new.solo, touched=True)
        if not tile.pinned:
            tile = replace(tile, shape=replace(tile.shape, pitch=0.0))
            tile = placed(tile, offer.fit, song.grid.beats_per_bar)
        return edits.with_tiles(jam, [tile.id], lambda _: tile), tile.id
    if row := jam.song(song.source_id):
        # A song's own parts keep their balance.
        trims = [tile.trim_db for tile in row.tiles if row.source and not tile.stands_for]
        new = replace(new, trim_db=trims[0]) if trims else new
        jam = edits.with_song(jam, replace(row, tiles=(*row.tiles, new)))
    else:
        row = replace(rows.row_of(song, [new]), partial=True)
        jam = jam if jam.songs else rows.following_leader(jam, replace(jam, songs=(row,)))
        jam = replace(jam, songs=(*(x for x in jam.songs if x is not row), row))
    if not jam.key and (key := song.key or new.key):
        jam = replace(jam, key=key.moved(round(new.transpose)), tuning=song.tuning)
    return replace(jam, next_tile_id=new.id + 1), new.id


def with_swap(jam: Jam, tile_id: int, offered: tuple[Offer, Song] | None) -> tuple[Jam, int]:
    """The jam with another loop playing for a tile, or else the tile itself, and which that is.

    The last stand-in makes way, unless a scene or a MIDI control needs it.
    """
    ((row, own),) = jam.find([tile_id])
    kin = [tile for tile in row.tiles if tile.anchor == own.id]
    present = next((tile for tile in reversed(kin) if tile.on or tile.solo), own)
    in_scenes = {each for scene in jam.scenes for each in scene.shapes}
    spare = [tile.id for tile in kin if tile is not own and tile.id not in in_scenes]
    new = replace(own, on=True, solo=present.solo, touched=True)
    if offered:
        offer, song = offered
        new = offered_tile(offer, song, spare.pop() if spare else jam.next_tile_id)
        new = replace(
            new,
            found_label=printable(
                offer.name if song.source == "" else f"{new.kind} · {song.title}"
            ),
            key=new.key and (new.key if new.modulated else song.key or new.key),
            modulated=True,
            stands_for=own.id,
            solo=present.solo,
            shape=replace(present.shape, pitch=0.0, reverse=False, speed=1.0, length=None),
        )
    gone = {*spare} - {binding.tile for binding in jam.midi}
    silenced = {own.id, *(tile.id for tile in row.rivals(own))}
    tiles = {
        tile.id: replace(tile, on=False, solo=False) if tile.id in silenced else tile
        for tile in row.tiles
        if tile.id not in gone
    }
    jam = edits.with_song(jam, replace(row, tiles=tuple((tiles | {new.id: new}).values())))
    return replace(jam, next_tile_id=max(jam.next_tile_id, new.id + 1)), new.id


def sides(jam: Jam, row: JamSong, tile: Tile) -> tuple[list[int], list[int]]:
    """The ids of a tile and of those that move with it, and of those that it is fitted to.

    Parts that play as they were recorded together move together, if there are others to fit.
    """
    gone = {tile.id, *(rival.id for rival in row.rivals(tile) if not tile.on)}
    rest = [each for each in jam.audible() if each[1].id not in gone]
    fellows = [other for song, other in rest if group_of(song, other) == group_of(row, tile)]
    strangers = [other for _, other in rest if other not in fellows]
    if not (tile.tonal and any(other.tonal for other in strangers)):
        return [tile.id], [other.id for _, other in rest]
    along = (other.id for other in fellows if other.tonal and not (other.pinned or tile.pinned))
    return [tile.id, *along], [other.id for other in strangers]


def with_fit(jam: Jam, moving: Sequence[int], others: Sequence[int], fit: Fit) -> tuple[Jam, int]:
    """The jam with those tiles in their best place, and how far the backing moved for a voice."""
    backing = [(song, tile) for song, tile in jam.find(others) if tile.tonal]
    is_sung = any(tile.kind == "vocal" and not tile.pinned for _, tile in jam.find(moving))
    is_free = not any(tile.pinned or tile.kind == "vocal" for _, tile in backing)
    shift = 0
    if is_sung and is_free and abs(fit.transpose) > MOST_SUNG_SHIFT:
        # The voice takes only what would be far for the backing too.
        further = max(abs(fit.transpose) - 2 * MOST_SUNG_SHIFT, 0)
        sung = further if fit.transpose > 0 else -further
        shift, fit = sung - fit.transpose, fit._replace(transpose=sung)

    def moved(tile: Tile) -> Tile:
        pace = min(tile.shape.length or tile.beats, tile.beats) / played_beats(tile, jam.bpm)
        return replace(placed(tile, fit, jam.beats_per_bar * pace), touched=True)

    def shifted(tile: Tile) -> Tile:
        return replace(tile, transpose=(tile.transpose + shift + 6) % 12 - 6, fitted=True)

    jam = edits.with_tiles(jam, moving, moved)
    if shift:
        # Their songs' other sections go along, so that they still fit when they come in.
        fellows = [
            other.id
            for song, tile in backing
            for other in song.tiles
            if other.tonal and not other.pinned and group_of(song, other) == group_of(song, tile)
        ]
        jam = edits.with_tiles(jam, {*fellows} - {*moving}, shifted)
        jam = edits.in_key(jam, jam.key and jam.key.moved(shift), jam.tuning)
    return jam, shift


def for_a_search(jam: Jam, tile: Tile | None = None) -> Jam:
    """Without what a search never looks at, as it is sent to another process."""
    is_small = len(jam.songs) <= _FEW_SONGS
    songs = (
        s for s in jam.songs if is_small or s.playing_tiles or (tile and tile.id in s.tile_ids)
    )
    return replace(jam, songs=tuple(songs), scenes=(), timeline=(), midi=())


def where(song: JamSong, tile: Tile) -> str:
    """Such as "+2 semitones, from its bar 3". Empty for a tile that plays as it was recorded."""
    shift, bar = round(tile.semitones), song.start_bar(tile)
    facts = (f"{shift:+d} semitone{'s' * (abs(shift) != 1)}" * bool(shift),)
    return ", ".join(filter(None, (*facts, f"from its bar {bar:g}" * (bar != 1))))


def placed(tile: Tile, fit: Fit, bar_beats: float) -> Tile:
    tile = replace(tile, start_beat=float((fit.start_bar - 1) * bar_beats % tile.beats))
    if tile.pinned or not tile.tonal:
        return tile
    return replace(tile, transpose=float(fit.transpose), retune=float(fit.retune), fitted=True)


def _without(jam: Jam, ids: Sequence[int]) -> Jam:
    return edits.with_tiles(jam, ids, lambda tile: replace(tile, on=False, solo=False))
