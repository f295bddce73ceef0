"""The difference between two jams, so that an edit costs what it changes, saved or sent."""

from msgspec import Struct
from msgspec.structs import replace

from tuimix.jam import Jam, JamSong, Tile

_SETTINGS = tuple(name for name in Jam.__struct_fields__ if name != "songs")


class Change(Struct, frozen=True, omit_defaults=True):
    """It holds new values, and not steps from the old, so it does no harm to make it twice."""

    # The jam's own fields that differ, and a jam without songs that has their values.
    settings: tuple[str, ...] = ()
    values: Jam | None = None
    # Songs go by their source ids, and new ones come with their index.
    removed: tuple[str, ...] = ()
    inserted: dict[int, JamSong] = {}
    songs: tuple[JamSong, ...] = ()
    # For songs in which only some tiles differ.
    tiles: dict[str, tuple[Tile, ...]] = {}


def change_between(old: Jam, new: Jam) -> Change:
    values = {n: getattr(new, n) for n in _SETTINGS if getattr(old, n) != getattr(new, n)}
    settings = tuple(values), Jam(**values) if values else None
    if old.songs is new.songs:
        return Change(*settings)
    removed, inserted, pairs = _paired(old.songs, new.songs)
    songs, tiles = [], {}
    for was, now in pairs:
        same_tiles = [tile.id for tile in was.tiles] == [tile.id for tile in now.tiles]
        if not same_tiles or replace(was, tiles=now.tiles) != now:
            songs.append(now)
        elif changed := tuple(b for a, b in zip(was.tiles, now.tiles, strict=True) if a != b):
            tiles[now.source_id] = changed
    return Change(*settings, removed, inserted, tuple(songs), tiles)


def changed(jam: Jam, change: Change) -> Jam:
    """All that the change leaves alone is shared with the old jam."""
    jam = replace(jam, **{name: getattr(change.values, name) for name in change.settings})
    if not (change.removed or change.inserted or change.songs or change.tiles):
        return jam
    rows = {song.source_id: song for song in jam.songs}
    for source_id in (*change.removed, *(song.source_id for song in change.inserted.values())):
        rows.pop(source_id, None)
    rows |= {song.source_id: song for song in change.songs}
    for source_id in change.tiles.keys() & rows.keys():
        row, new = rows[source_id], {tile.id: tile for tile in change.tiles[source_id]}
        rows[source_id] = replace(row, tiles=tuple(new.get(tile.id, tile) for tile in row.tiles))
    songs = list(rows.values())
    for index, song in sorted(change.inserted.items()):
        songs.insert(index, song)
    return replace(jam, songs=tuple(songs))


def _paired(
    old: tuple[JamSong, ...], new: tuple[JamSong, ...]
) -> tuple[tuple[str, ...], dict[int, JamSong], list[tuple[JamSong, JamSong]]]:
    """The songs that left, those that came or moved, and both versions of each that may differ."""
    if len(old) == len(new):
        pairs = [(was, now) for was, now in zip(old, new, strict=True) if was is not now]
        if all(was.source_id == now.source_id for was, now in pairs):
            return (), {}, pairs
    places = {song.source_id: index for index, song in enumerate(old)}
    inserted, pairs, last = {}, [], -1
    for index, song in enumerate(new):
        if (place := places.pop(song.source_id, -1)) <= last:
            inserted[index] = song
        elif old[last := place] is not song:
            pairs.append((old[place], song))
    return tuple(places), inserted, pairs
