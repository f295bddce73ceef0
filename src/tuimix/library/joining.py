"""What is added to a jam, cut or recorded joins the library by itself."""

import hashlib
from collections.abc import Callable
from contextlib import suppress

from tuimix.jam import Jam, Tile
from tuimix.library import marks
from tuimix.music import Song
from tuimix.problems import Problem


def own_id(sound: str) -> str:
    return hashlib.sha256(f"own {sound}".encode()).hexdigest()[:12]


def own_mark(tile: Tile, earlier: Tile | None = None) -> marks.Own:
    """A tile that came from the library leaves that loop there when it is cut again."""
    replaces = own_id(earlier.sound) if earlier and not earlier.found_as else ""
    return marks.Own(own_id(tile.sound), tile.song_id, tile.loop, replaces)


def join_song(song: Song, versions: str) -> None:
    """Best effort: a jam has it, whatever becomes of the library."""
    with suppress(Problem):
        if song.source and not song.draft:
            marks.write_marks(marks.Join(song.id, song.source, versions))


def join_own_loops(before: Jam, after: Jam, song_id: str) -> None:
    """The tiles that have just been given a stored cut or sample."""
    new = [tile for row, tile in after.tiles() if tile.song_id == song_id and row.is_own(tile)]
    earlier = {tile.id: tile for _, tile in before.find(tile.id for tile in new)}
    with suppress(Problem):
        if new:
            marks.write_marks(*(own_mark(tile, earlier.get(tile.id)) for tile in new))


def star_tile(tile: Tile, switch: Callable[[bool], bool]) -> bool:
    """Returns whether it has a star now. A loop that the library lacks joins it."""
    from tuimix.library.catalogue import query

    if not (found := query.loop_with_sound(tile.described_as)) and tile.found_as:
        with suppress(Problem):
            found = query.loop_with_id(tile.found_as)
    is_starred = switch(bool(found and found.starred))
    joins = [own_mark(tile)] * (is_starred and not found)
    marks.write_marks(*joins, marks.LoopMark(found.id if found else own_id(tile.sound), is_starred))
    return is_starred


def own_songs() -> set[str] | None:
    """The stored songs that hold the user's own loops. None if a mark can't be read."""
    songs: dict[str, str] = {}
    noted = set[str]()
    for mark, _ in marks.read_marks():
        if mark is None:
            return None
        if isinstance(mark, marks.LoopMark) and (mark.starred or mark.tags):
            noted.add(mark.id)
        elif isinstance(mark, marks.Drop):
            songs.pop(mark.id, None)
        elif isinstance(mark, marks.Own):
            if mark.replaces not in noted:
                songs.pop(mark.replaces, None)
            songs[mark.id] = mark.song_id
    return set(songs.values())
