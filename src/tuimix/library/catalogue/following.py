"""Brings the catalogue up to date with the user's marks."""

import os
from contextlib import suppress
from dataclasses import replace

from tuimix.library import marks
from tuimix.library.catalogue import entries
from tuimix.library.catalogue.database import Db, fact, note_change, set_fact, writing
from tuimix.library.catalogue.entries import UNDER, Stage
from tuimix.library.earlier_songs import mark_earlier_songs
from tuimix.library.songs import load_facts
from tuimix.library.store import Unavailable


def follow_marks(db: Db) -> None:
    mark_earlier_songs()
    with writing(db):
        read = fact(db, "marks read", 0)
        read = read if read <= marks.marks_path().stat().st_size else 0
        for mark, end in marks.read_marks(read):
            read = end
            match mark:
                case marks.Add():
                    _set_root(db, mark.path, wanted=True)
                case marks.Remove():
                    _set_root(db, mark.path, wanted=False)
                    db.execute(f"DELETE FROM files WHERE {UNDER}", {"path": os.fsencode(mark.path)})
                    entries.drop_songs_without_files(db)
                case marks.Join():
                    _join(db, mark)
                case marks.Own():
                    _own(db, mark)
                case marks.Drop():
                    entries.drop_songs(db, [mark.id])
                case marks.LoopMark():
                    _note(db, mark)
        set_fact(db, "marks read", read)
        note_change(db)


def _set_root(db: Db, path: str, *, wanted: bool) -> None:
    """The last word on a folder holds for all that is under it."""
    db.execute(f"DELETE FROM roots WHERE {UNDER}", {"path": os.fsencode(path)})
    db.execute("INSERT INTO roots VALUES (?, ?)", (os.fsencode(path), wanted))
    set_fact(db, "needs a search", wanted or fact(db, "needs a search", False))


def _join(db: Db, mark: marks.Join) -> None:
    path = os.fsencode(mark.path)
    db.execute("REPLACE INTO roots VALUES (?, 1)", (path,))
    try:
        song = replace(load_facts(mark.song_id), source=mark.path)
    except Unavailable:
        set_fact(db, "needs a search", True)
        return
    known = db.execute("SELECT stage FROM songs WHERE id = ?", (song.source_id,)).fetchone()
    is_newer = (
        mark.versions and getattr(entries.analysis_of(db, song.source_id), "id", "") != song.id
    )
    if not known or known[0] < Stage.FULL or is_newer:
        entries.put_song(db, song.source_id, song, Stage.FULL, mark.versions)
    status = None
    with suppress(OSError, ValueError):
        status = os.stat(path)  # noqa: PTH116
    facts = (status.st_size, status.st_mtime_ns, status.st_dev) if status else (0, 0, 0)
    db.execute(
        "REPLACE INTO files VALUES (?, ?, ?, ?, ?, '', ?)",
        (path, *facts, song.source_id, not status),
    )
    entries.drop_songs_without_files(db)


def _own(db: Db, mark: marks.Own) -> None:
    with suppress(Unavailable, IndexError):
        song = load_facts(mark.song_id)
        alone = replace(song, loops=(song.loops[mark.loop],), sections=())
        entries.put_song(db, mark.id, alone, Stage.OWN)
    query = "SELECT id FROM loops WHERE id = ? AND id != ? AND NOT starred AND tags = ''"
    entries.drop_songs(db, [old for (old,) in db.execute(query, (mark.replaces, mark.id))])


def _note(db: Db, note: marks.LoopMark) -> None:
    db.execute("INSERT OR IGNORE INTO notes (id) VALUES (?)", (note.id,))
    for name in ("starred", "tags", "kind", "key", "beats", "used"):
        if (value := getattr(note, name)) is not None:
            db.execute(f"UPDATE notes SET {name} = ? WHERE id = ?", (value, note.id))
    entries.apply_notes(db, note.id)
    if note.kind or note.beats:
        loop = "FROM loops WHERE id = :id"
        db.execute(f"DELETE FROM descriptors WHERE sound IN (SELECT sound {loop})", {"id": note.id})
        db.execute(
            f"UPDATE songs SET described = 0 WHERE id IN (SELECT song {loop})", {"id": note.id}
        )
