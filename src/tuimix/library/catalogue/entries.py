"""Writes songs and their loops into the catalogue. Callers hold a transaction."""

import hashlib
import os
import re
import time
import zlib
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum
from pathlib import Path

from tuimix.library.catalogue.database import Db, note_change
from tuimix.library.songs import facts_of, song_from_facts
from tuimix.library.sounds import preview_id
from tuimix.library.store import PREVIEWS
from tuimix.music import ONE_SHOT, READY_MADE, Key, Loop, Song
from tuimix.text import folded, printable

# A folder with such a name is part of a pack, and not the pack.
_PART_OF_A_PACK = re.compile(
    r"(\W|_|\d|bpm|bit|loops?|samples?|wav|aiff?|flac|audio|one|shots?|hits?|kits?|dry|wet|stems?"
    r"|drums?|kicks?|snares?|claps?|(hi)?hats?|tops?|perc\w*|beats?|breaks?|fills?|bass\w*|keys?"
    r"|synths?|chords?|pads?|leads?|melod\w+|music\w*|guitars?|pianos?|vocals?|vox|s?fx|effects|and)*"
)
_FOLDERS_NAMED = 3
# Every file at a path, under it, or a track of it. "0" and "$" come just after "/" and "#".
UNDER = """(path = :path
    OR (path >= CAST(:path || '/' AS BLOB) AND path < CAST(:path || '0' AS BLOB))
    OR (path >= CAST(:path || '#' AS BLOB) AND path < CAST(:path || '$' AS BLOB)))"""


class Stage(IntEnum):
    """How much is known of a song."""

    NAMED = 0
    TAGGED = 1
    # Its main section.
    QUICK = 2
    FULL = 3
    # Not a file's song, but a loop that the user cut or recorded.
    OWN = 4


def short_id(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:12]


def is_sample(song: Song) -> bool:
    return len(song.loops) == 1 and song.loops[0].method in (READY_MADE, ONE_SHOT)


def pack_of(path: Path) -> Path:
    """The nearest folder whose name says more than what is in it."""
    folders = path.parents[:_FOLDERS_NAMED]
    named = (each for each in folders if not _PART_OF_A_PACK.fullmatch(folded(each.name[:60])))
    return next(named, path.parent)


def put_name(
    db: Db, path: Path, stage: Stage, title: str, artist: str = "", about: str = "", **loop: object
) -> str:
    """A file that has yet to be analysed, with one row to be found by. Returns its song's id.

    `loop` may give that row a `bpm` and a `key`.
    """
    song = short_id("file", os.fsencode(path))
    texts = tuple(map(printable, (title, artist, about)))
    db.execute(
        "REPLACE INTO songs (id, path, title, artist, about, stage) VALUES (?, ?, ?, ?, ?, ?)",
        (song, os.fsencode(path), *texts, stage),
    )
    row = {"id": song, "place": 0, "label": "", "section": "", "kind": "", "beats": 0, "sound": ""}
    _put_loop(db, song, row | {"bar_beats": 4, "bpm": None, "key": None} | loop, path, texts)
    return song


def put_song(
    db: Db, entry: str, song: Song, stage: Stage, versions: str = "", *, is_same: bool = False
) -> None:
    """In the place of whatever was known under that id. Its loops keep their own ids.

    If it `is_same` but for its names, it need not be described again.
    """
    known = db.execute("SELECT about, described FROM songs WHERE id = ?", (entry,)).fetchone()
    path, texts = Path(song.source), (printable(song.title), printable(song.artist))
    about, pack = known[0] if known else "", is_sample(song) and stage != Stage.OWN
    db.execute(
        "REPLACE INTO songs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            entry,
            os.fsencode(song.source),
            *texts,
            about,
            os.fsencode(pack_of(path)) if pack else None,
            stage,
            versions,
            bool(is_same and known and known[1]),
        ),
    )
    db.execute("REPLACE INTO analyses VALUES (?, ?)", (entry, zlib.compress(facts_of(song))))
    ids = [entry] if stage == Stage.OWN else _loop_ids(entry, song)
    old = db.execute("SELECT id, sound FROM loops WHERE song = ?", (entry,)).fetchall()
    _drop_loops(db, (each for each, _ in old if each not in ids))
    for place, (loop_id, loop) in enumerate(zip(ids, song.loops, strict=True)):
        _put_loop(
            db,
            entry,
            {"id": loop_id, "place": place} | _row(song, place, loop),
            path,
            (*texts, about),
        )
        apply_notes(db, loop_id)
    _drop_sounds(db, (sound for _, sound in old))


def analysis_of(db: Db, entry: str) -> Song | None:
    found = db.execute("SELECT facts FROM analyses WHERE song = ?", (entry,)).fetchone()
    with suppress(zlib.error, ValueError):
        return song_from_facts(zlib.decompress(found[0])) if found else None
    return None


def apply_notes(db: Db, loop_id: str) -> None:
    db.execute(
        """UPDATE loops SET
            starred = coalesce(notes.starred, 0), tags = coalesce(notes.tags, ''),
            kind = coalesce(notes.kind, loops.kind),
            key = nullif(coalesce(notes.key, loops.key), ''),
            bpm = coalesce(bpm * notes.beats / loops.beats, bpm),
            beats = coalesce(notes.beats, loops.beats), recent = max(recent, coalesce(used, 0))
        FROM notes WHERE notes.id = loops.id AND loops.id = ?""",
        (loop_id,),
    )


def drop_songs(db: Db, entries: Iterable[str]) -> None:
    for entry in entries:
        loops = db.execute("SELECT id, sound FROM loops WHERE song = ?", (entry,)).fetchall()
        _drop_loops(db, (each for each, _ in loops))
        _drop_sounds(db, (sound for _, sound in loops))
        db.execute("DELETE FROM songs WHERE id = ?", (entry,))
        db.execute("DELETE FROM analyses WHERE song = ?", (entry,))
    note_change(db)


def drop_songs_without_files(db: Db) -> int:
    query = "SELECT id FROM songs WHERE stage != ? AND id NOT IN (SELECT song FROM files)"
    orphans = [entry for (entry,) in db.execute(query, (Stage.OWN,))]
    if orphans:
        drop_songs(db, orphans)
    return len(orphans)


def words_of(path: Path, texts: Iterable[str]) -> str:
    folders = (folder.name for folder in path.parents[:_FOLDERS_NAMED])
    return folded(" ".join(dict.fromkeys((*texts, path.stem, *folders))))


def spaced(text: str) -> str:
    """Folded, with one space on each side of every word."""
    return f" {' '.join(re.findall(r'[^_ ,.()/-]+', folded(text)))} "


def _loop_ids(entry: str, song: Song) -> list[str]:
    """A part keeps its label from the quick pass to the full analysis, and so its star."""
    labels = [""] if is_sample(song) else [loop.label for loop in song.loops]
    return [short_id(entry, label, labels[:at].count(label)) for at, label in enumerate(labels)]


def _row(song: Song, place: int, loop: Loop) -> dict[str, object]:
    key: Key | None = loop.key and (loop.key if loop.modulated else song.key or loop.key)
    sections = (section.name for section in song.sections if place in section.loops)
    return {
        "label": printable(loop.label),
        "section": printable(next(sections, "")),
        "kind": loop.kind,
        "bpm": None if loop.method == ONE_SHOT else float(song.bpm),
        "beats": song.beats_of(loop),
        "bar_beats": song.grid.beats_per_bar,
        "key": key.name if key else None,
        "sound": loop.sound,
    }


def _put_loop(
    db: Db, entry: str, row: dict[str, object], path: Path, texts: tuple[str, ...]
) -> None:
    title, *others = texts
    name = f"{spaced(title)}\t{row['place']:03}{spaced(str(row['label']))}"
    words = words_of(path, (title, *others, str(row["label"]), str(row["section"])))
    row |= {"song": entry, "name": name, "words": words}
    updates = ", ".join(f"{column} = :{column}" for column in row)
    db.execute(
        f"INSERT INTO loops (recent, {', '.join(row)}) VALUES (:now, :{', :'.join(row)}) "
        f"ON CONFLICT (id) DO UPDATE SET {updates}",
        row | {"now": time.time()},
    )


def _drop_loops(db: Db, ids: Iterable[str]) -> None:
    for loop_id in ids:
        db.execute(
            "DELETE FROM sketches WHERE number IN (SELECT number FROM loops WHERE id = ?)",
            (loop_id,),
        )
        db.execute("DELETE FROM loops WHERE id = ?", (loop_id,))


def _drop_sounds(db: Db, sounds: Iterable[str]) -> None:
    """Of those that no loop has any more. A jam has its own copy of a preview that it plays."""
    for sound in filter(None, sounds):
        if not db.execute("SELECT 1 FROM loops WHERE sound = ?", (sound,)).fetchone():
            db.execute("DELETE FROM descriptors WHERE sound = ?", (sound,))
            PREVIEWS.kept_path(preview_id(sound)).unlink(missing_ok=True)
