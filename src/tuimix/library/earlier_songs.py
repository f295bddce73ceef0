"""Songs, cuts and samples that were stored before there was a library join it, once."""

from contextlib import suppress

from tuimix.jam import Jam
from tuimix.library import jams, marks
from tuimix.library.joining import own_mark
from tuimix.library.songs import load_facts
from tuimix.library.store import OLD_SONGS, SONGS
from tuimix.music import CUT_PREFIX, Song
from tuimix.problems import Problem


def mark_earlier_songs() -> None:
    done = marks.library_folder() / "earlier-songs-joined"
    if done.exists() and marks.marks_path().exists():
        return
    saved = list(filter(None, map(_jam, jams.list_jams())))
    in_jams = {row.id for jam in saved for row in jam.songs}
    ids = in_jams | OLD_SONGS.kept() | OLD_SONGS.cached() | SONGS.kept()
    songs = [song for song in filter(None, map(_facts, ids)) if song.source and not song.draft]
    # Of one song's results, the best comes last.
    songs.sort(key=lambda song: (song.id in in_jams, len(song.sections), len(song.loops), song.id))
    whole = {song.source_id: song for song in songs if not song.id.startswith(CUT_PREFIX)}
    own = [own_mark(tile) for jam in saved for row, tile in jam.tiles() if row.is_own(tile)]
    marks.write_marks(*(marks.Join(song.id, song.source) for song in whole.values()), *own)
    done.touch()


def _jam(name: str) -> Jam | None:
    with suppress(Problem):
        return jams.load_jam(name)
    return None


def _facts(song_id: str) -> Song | None:
    with suppress(Problem):
        return load_facts(song_id)
    return None
