"""What a scan has left to do, and where it puts what it finds."""

import dataclasses
import fcntl
import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from tuimix.library import playlists
from tuimix.library.catalogue import entries
from tuimix.library.catalogue.database import (
    Db,
    fact,
    note_change,
    set_fact,
    with_catalogue,
    writing,
)
from tuimix.library.catalogue.entries import UNDER, Stage
from tuimix.library.marks import library_folder
from tuimix.music import Song
from tuimix.text import printable

_USABLE = "FROM songs JOIN files ON files.song = songs.id WHERE problem = '' AND NOT away"


class Tags(NamedTuple):
    title: str
    artist: str = ""
    about: str = ""
    bpm: float | None = None
    key: str | None = None


class ScanProgress(NamedTuple):
    stage: str
    done: int
    total: int
    # By time.time(). 0 until it can be told.
    ends: float = 0.0

    @property
    def words(self) -> str:
        left = self.ends - time.time()
        rest = f"{left / 3600:.1f} h" if left > 5400 else f"{max(left / 60, 1):.0f} min"
        return f"{self.stage}: {self.done} of {self.total}" + f", {rest} left" * (left > 0)


@with_catalogue
def files_at(db: Db, stage: Stage) -> list[Path]:
    rows = db.execute(f"SELECT files.path {_USABLE} AND stage = ? ORDER BY files.path", (stage,))
    return [Path(os.fsdecode(path)) for (path,) in rows]


@with_catalogue
def files_to_finish(db: Db, versions: str) -> list[Path]:
    """A file of each song that has only its main section, then of each with an older analysis."""
    query = f"""SELECT min(files.path) {_USABLE} AND (stage = ? OR (stage = ? AND versions != ?
        AND pack IS NULL))
        GROUP BY songs.id ORDER BY stage, 1"""
    rows = db.execute(query, (Stage.QUICK, Stage.FULL, versions))
    return [Path(os.fsdecode(path)) for (path,) in rows]


@with_catalogue
def songs_to_describe(db: Db) -> list[str]:
    query = "SELECT id FROM songs WHERE stage >= ? AND NOT described"
    return [entry for (entry,) in db.execute(query, (Stage.QUICK,))]


@with_catalogue
def has_work(db: Db) -> bool:
    """Whether a scan was cut short, or has yet to begin."""
    query = f"""SELECT EXISTS (SELECT 1 {_USABLE} AND stage < :full)
        OR EXISTS (SELECT 1 FROM songs WHERE stage >= :quick AND NOT described)"""
    found = db.execute(query, {"full": Stage.FULL, "quick": Stage.QUICK}).fetchone()[0]
    return bool(found or fact(db, "needs a search", False))


@with_catalogue
def needs_search(db: Db) -> bool:
    return bool(fact(db, "needs a search", False))


@with_catalogue
def has_new_files(db: Db) -> bool:
    return bool(db.execute(f"SELECT 1 {_USABLE} AND stage < ? LIMIT 1", (Stage.QUICK,)).fetchone())


@with_catalogue
def holds(db: Db, path: Path) -> bool:
    """Whether any file is known at a path or under it. A playlist's may be anywhere."""
    is_list = path.suffix.lower() in playlists.SUFFIXES and any(playlists.songs_listed(path, len))
    found = db.execute(f"SELECT 1 FROM files WHERE {UNDER} LIMIT 1", {"path": os.fsencode(path)})
    return is_list or bool(found.fetchone()) or path.with_suffix(".cue").is_file()


@with_catalogue
def is_own_loop(db: Db, loop_id: str) -> bool:
    return _song_fact(db, printable(loop_id), "stage") == Stage.OWN


@with_catalogue
def is_in_a_pack(db: Db, entry: str) -> bool:
    return bool(_song_fact(db, entry, "pack"))


@with_catalogue
def needs_previews(db: Db, entry: str) -> bool:
    """A pack's loops have their files, and the user's own are kept as they are."""
    return bool(_song_fact(db, entry, f"pack IS NULL AND stage != {Stage.OWN:d}"))


@with_catalogue
def corrected_song(db: Db, entry: str) -> Song | None:
    """At its file's present place, with the kinds and the tempo that the user has given it."""
    query = "SELECT kind, beats FROM loops WHERE song = ? ORDER BY place"
    song, rows = entries.analysis_of(db, entry), db.execute(query, (entry,)).fetchall()
    if song is None or len(rows) != len(song.loops):
        return None
    pairs = zip(song.loops, rows, strict=True)
    loops = tuple(dataclasses.replace(loop, kind=kind) for loop, (kind, _) in pairs)
    song = dataclasses.replace(song, loops=loops, source=os.fsdecode(_song_fact(db, entry, "path")))
    if len(loops) == 1 and (beats := rows[0][1]) != song.beats_of(loops[0]):
        grid = dataclasses.replace(song.grid, bpm=song.bpm * beats / song.beats_of(loops[0]))
        loop = dataclasses.replace(loops[0], beats=beats, bars=-(-beats // grid.beats_per_bar))
        song = dataclasses.replace(song, grid=grid, loops=(loop,))
    return song


@with_catalogue
def start_again(db: Db, entry: str) -> None:
    """For a song whose sounds can't be read: the full analysis is to make them again."""
    db.execute("UPDATE songs SET described = 1, versions = '' WHERE id = ?", (entry,))


@with_catalogue
def analyse_again(db: Db, entry: str) -> None:
    query = "UPDATE songs SET stage = ? WHERE id = ? AND stage = ?"
    db.execute(query, (Stage.QUICK, entry, Stage.FULL))


@with_catalogue
def put_tags(db: Db, tags: Mapping[Path, Tags]) -> None:
    with writing(db):
        for path, (title, artist, about, bpm, key) in tags.items():
            if _stage_at(db, path) == Stage.NAMED:
                entries.put_name(db, path, Stage.TAGGED, title, artist, about, bpm=bpm, key=key)
        note_change(db)


@with_catalogue
def link(db: Db, path: Path, source_id: str, title: str, artist: str) -> bool:
    """If the song is known already, this file is a copy of it, or where it has moved to."""
    with writing(db):
        song = entries.analysis_of(db, source_id)
        if song is None or _stage_at(db, path) is None:
            return song is not None
        _move_file(db, path, source_id)
        query = "SELECT 1 FROM files WHERE song = ? AND path = ? AND path != ? AND NOT away"
        places = source_id, os.fsencode(song.source), os.fsencode(path)
        if not db.execute(query, places).fetchone():
            query = "SELECT stage, versions FROM songs WHERE id = ?"
            stage, versions = db.execute(query, (source_id,)).fetchone()
            renamed = dataclasses.replace(song, source=str(path), title=title, artist=artist)
            entries.put_song(db, source_id, renamed, stage, versions, is_same=True)
        return True


@with_catalogue
def put_analysis(db: Db, song: Song, stage: Stage, versions: str) -> None:
    with writing(db):
        # The user may have removed its folder meanwhile.
        if _stage_at(db, path := Path(song.source)) is not None:
            db.execute(
                "INSERT OR IGNORE INTO songs (id, path, title, stage) VALUES (?, x'', '', ?)",
                (song.source_id, stage),
            )
            _move_file(db, path, song.source_id)
            entries.put_song(db, song.source_id, song, stage, versions)


@with_catalogue
def put_problem(db: Db, path: Path, problem: str) -> None:
    """It is not tried again until the file changes."""
    with writing(db):
        db.execute(
            "UPDATE files SET problem = ? WHERE path = ?", (printable(problem), os.fsencode(path))
        )
        entries.drop_songs(db, [entries.short_id("file", os.fsencode(path))])


@with_catalogue
def tidy_up(db: Db) -> int:
    """Drops the songs whose files have all gone, and says how many those were."""
    with writing(db):
        # A song that has turned up elsewhere is no longer away.
        db.execute(
            """UPDATE songs SET path = (SELECT min(path) FROM files WHERE song = id AND NOT away)
            WHERE id IN (SELECT song FROM files WHERE NOT away)
            AND path NOT IN (SELECT path FROM files WHERE song = id AND NOT away)"""
        )
        return entries.drop_songs_without_files(db)


class Summary(NamedTuple):
    songs: int
    loops: int
    packs: int
    away: int
    waiting: int
    folders: list[Path]
    problems: list[str]


@with_catalogue
def summary(db: Db) -> Summary:
    def count(query: str, *values: object) -> int:
        return int(db.execute(f"SELECT count(*) FROM ({query})", values).fetchone()[0])

    return Summary(
        count("SELECT id FROM songs WHERE stage != ?", Stage.OWN),
        count("SELECT id FROM loops WHERE kind != ''"),
        count("SELECT DISTINCT pack FROM songs WHERE pack IS NOT NULL"),
        count("SELECT song FROM files GROUP BY song HAVING min(away)"),
        count(f"SELECT DISTINCT songs.id {_USABLE} AND stage < ?", Stage.FULL),
        [Path(os.fsdecode(path)) for (path,) in db.execute("SELECT path FROM roots WHERE wanted")],
        [line for (line,) in db.execute("SELECT problem FROM files WHERE problem != ''")],
    )


@with_catalogue
def put_progress(db: Db, progress: ScanProgress) -> None:
    set_fact(db, "progress", json.dumps(progress))


@with_catalogue
def scan_state(db: Db) -> tuple[ScanProgress | None, int]:
    """How far a running scan has got, and the count of the catalogue's changes."""
    with scanning_alone() as is_idle:
        stored = None if is_idle else fact(db, "progress", "")
    return ScanProgress(*json.loads(stored)) if stored else None, fact(db, "changes", 0)


@contextmanager
def scanning_alone() -> Iterator[bool]:
    """False while another process scans. The lock dies with its holder."""
    library_folder().mkdir(parents=True, exist_ok=True)
    with (library_folder() / "scan.lock").open("w") as lock:
        is_ours = False
        with suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_ours = True
        yield is_ours


def _song_fact(db: Db, entry: str, column: str) -> Any:
    found = db.execute(f"SELECT {column} FROM songs WHERE id = ?", (entry,)).fetchone()
    return found and found[0]


def _stage_at(db: Db, path: Path) -> int | None:
    query = "SELECT stage FROM songs JOIN files ON files.song = id WHERE files.path = ?"
    found = db.execute(query, (os.fsencode(path),)).fetchone()
    return int(found[0]) if found else None


def _move_file(db: Db, path: Path, source_id: str) -> None:
    """From the row that held its name and tags to its song."""
    name = entries.short_id("file", os.fsencode(path))
    db.execute("UPDATE files SET song = ? WHERE path = ?", (source_id, os.fsencode(path)))
    db.execute(
        "UPDATE songs SET about = coalesce((SELECT about FROM songs WHERE id = ?), about) "
        "WHERE id = ?",
        (name, source_id),
    )
    entries.drop_songs(db, [name])
