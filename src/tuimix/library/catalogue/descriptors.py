"""The catalogue's descriptors, which go by a loop's sound, and its sketches, which go by number."""

import json
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tuimix.audio.spectrum import Array
from tuimix.jam import Tile
from tuimix.library.catalogue.database import (
    Db,
    catalogue_path,
    fact,
    note_change,
    with_catalogue,
    writing,
)
from tuimix.library.fit.descriptor import Descriptor
from tuimix.library.fit.sketches import SKETCH, sketch_of

_LISTED = "IN (SELECT value FROM json_each(?))"
_ALWAYS_FRESH, _SECONDS_A_SKETCH = 10_000, 2e-4


class _Read(NamedTuple):
    # Which file it was, how often that had changed, and until when no change is looked for.
    mark: object
    changes: int
    until: float
    sketches: tuple[Array, Array]


_read: _Read | None = None


@with_catalogue
def put_descriptors(
    db: Db, described: Mapping[str, tuple[Descriptor, bytes]], entry: str = ""
) -> None:
    """Each with its outline. With the `entry` of their song, its loops can be ranked from now."""
    with writing(db):
        for sound, (descriptor, outline) in described.items():
            db.execute(
                "REPLACE INTO descriptors VALUES (?, ?, ?)", (sound, outline, descriptor.packed())
            )
        query = "SELECT number, sound, kind, bpm, bar_beats FROM loops WHERE song = ?"
        loops = db.execute(query, (entry,)).fetchall()
        for number, sound, kind, bpm, bar_beats in loops:
            if bpm and sound in described:
                sketch = sketch_of(described[sound][0], kind, bpm, bar_beats, entry)
                db.execute("REPLACE INTO sketches VALUES (?, ?)", (number, sketch))
        # Another process may have stored newer loops meanwhile.
        if not described or all(sound in described for _, sound, *_ in loops):
            db.execute("UPDATE songs SET described = 1 WHERE id = ?", (entry,))
        note_change(db)


@with_catalogue
def descriptors_of(db: Db, sounds: Iterable[str]) -> dict[str, Descriptor]:
    rows = db.execute(
        f"SELECT sound, detail FROM descriptors WHERE sound {_LISTED}", (json.dumps([*sounds]),)
    )
    return {sound: Descriptor.unpacked(detail) for sound, detail in rows}


def descriptors_by_tile(tiles: Sequence[Tile]) -> dict[int, Descriptor]:
    """By tile id, of those that have been described."""
    known = descriptors_of(sound for tile in tiles for sound in (tile.described_as, tile.sound))
    found = ((t.id, known.get(t.described_as) or known.get(t.sound)) for t in tiles)
    return {tile_id: each for tile_id, each in found if each}


@with_catalogue
def descriptors_numbered(db: Db, numbers: Sequence[int]) -> dict[int, Descriptor]:
    query = (
        f"SELECT number, detail FROM loops JOIN descriptors USING (sound) WHERE number {_LISTED}"
    )
    return {at: Descriptor.unpacked(x) for at, x in db.execute(query, (json.dumps(numbers),))}


@with_catalogue
def recent_sketches(db: Db) -> tuple[Array, Array]:
    """The loops' numbers, in order, and a record for each.

    A scan changes them all the time, so a large catalogue's are read again only now and then.
    """
    global _read
    path, changes, begun = catalogue_path(), fact(db, "changes", 0), time.monotonic()
    mark = path, path.stat().st_ino
    if _read and _read.mark == mark and (changes == _read.changes or begun < _read.until):
        return _read.sketches
    query = "SELECT group_concat(number), CAST(group_concat(sketch, '') AS BLOB) FROM sketches"
    listed, content = db.execute(query).fetchone()
    numbers = numbers_in(listed or "")
    until = begun + _SECONDS_A_SKETCH * len(numbers) * (len(numbers) > _ALWAYS_FRESH)
    _read = _Read(mark, changes, until, (numbers, np.frombuffer(content or b"", SKETCH)))
    return _read.sketches


def numbers_in(listed: str) -> Array:
    return np.fromstring(listed, np.int64, sep=",")
