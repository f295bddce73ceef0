"""Compares the remembered folders with the catalogue: what is new, changed, moved, away or gone."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tuimix.audio.cue_sheets import file_of, track_at, tracks_in
from tuimix.audio.files import AUDIO_SUFFIXES
from tuimix.audio.tags import title_in_name
from tuimix.library import playlists
from tuimix.library.catalogue import entries
from tuimix.library.catalogue.database import Db, note_change, set_fact, with_catalogue, writing
from tuimix.library.catalogue.entries import Stage
from tuimix.library.sources import Tell, files_under, is_folder


class _Status(NamedTuple):
    size: int
    modified: int
    device: int


@with_catalogue
def survey(db: Db, tell: Tell, only: Sequence[Path] = ()) -> Counter[str]:
    """Searches every remembered folder, or `only` some. New files get a name to be found by."""
    roots = {os.fsdecode(path): wanted for path, wanted in db.execute("SELECT * FROM roots")}
    searched = [str(path) for path in only] or [root for root, wanted in roots.items() if wanted]
    removed = {root for root, wanted in roots.items() if not wanted}
    present = {
        path: status
        for root in searched
        for path, status in _songs_at(Path(root), tell)
        if not removed or _is_wanted(path, roots)
    }
    counts: Counter[str] = Counter()
    with writing(db):
        rows = db.execute("SELECT path, size, modified, device, away FROM files")
        known = {os.fsdecode(path): (_Status(*facts), away) for path, *facts, away in rows}
        for path, status in present.items():
            old, was_away = known.pop(path, (None, False))
            if old is None or old[:2] != status[:2]:
                _put_file(db, Path(path), status)
                counts["changed" if old else "new"] += 1
            elif was_away or old != status:
                _set_away(db, path, False, status.device)
        for path, (status, was_away) in known.items():
            if only or (os.path.exists(file_of(Path(path))) and _is_wanted(path, roots)):  # noqa: PTH110
                continue
            if _is_away(path, status, roots):
                counts["away"] += 1
                if not was_away:
                    _set_away(db, path, True, status.device)
            else:
                # Its song stays until the new files are known, as one of them may be the same.
                db.execute("DELETE FROM files WHERE path = ?", (os.fsencode(path),))
                counts["missing"] += 1
        if not only:
            set_fact(db, "needs a search", False)
        if counts:
            note_change(db)
    return counts


def _songs_at(root: Path, tell: Tell) -> Iterator[tuple[str, _Status]]:
    files: dict[str, os.stat_result | None] = {}
    if is_folder(root):
        files = dict(files_under(root, (*AUDIO_SUFFIXES, ".cue"), tell))
    elif os.path.exists(file_of(root)):  # noqa: PTH110
        is_list = root.suffix.lower() in playlists.SUFFIXES
        named = list(playlists.songs_listed(root, tell)) if is_list else [root]
        sheets = (path.with_suffix(".cue") for path in named)
        files = {
            str(path): _stat(file_of(path)) for path in (*named, *filter(os.path.isfile, sheets))
        }
    for sheet in [path for path in files if path.lower().endswith(".cue")]:
        written = files.pop(sheet)
        for path, track in tracks_in(Path(sheet)).items():
            files.pop(str(track.file), None)
            if written and (album := _stat(track.file)):
                yield (
                    str(path),
                    _Status(
                        album.st_size, max(album.st_mtime_ns, written.st_mtime_ns), album.st_dev
                    ),
                )
    for name, status in files.items():
        yield (
            name,
            _Status(status.st_size, status.st_mtime_ns, status.st_dev)
            if status
            else _Status(0, 0, 0),
        )


def _stat(path: Path) -> os.stat_result | None:
    with suppress(OSError):
        return path.stat()
    return None


def _root_of(path: str, roots: dict[str, bool]) -> str | None:
    """The nearest, which had the last word."""
    places = (path, path.rpartition("#")[0], *map(str, Path(path).parents))
    return next((place for place in places if place in roots), None)


def _is_wanted(path: str, roots: dict[str, bool]) -> bool:
    return roots.get(_root_of(path, roots) or "", True)


def _is_away(path: str, status: _Status, roots: dict[str, bool]) -> bool:
    """Whether its drive is unplugged, or all that was added with it has moved."""
    root = _root_of(path, roots)
    if root is None or root == path:
        return not is_folder(Path(path).parent) or not any(Path(path).parent.iterdir())
    if not is_folder(Path(root)) or not any(Path(root).iterdir()):
        return True
    folder = next(each for each in Path(path).parents if os.path.lexists(each))
    return not is_folder(folder) or (
        folder.stat().st_dev != status.device and not any(folder.iterdir())
    )


def _put_file(db: Db, path: Path, status: _Status) -> None:
    track = track_at(path)
    song = entries.put_name(db, path, Stage.NAMED, track.title if track else title_in_name(path))
    db.execute(
        "REPLACE INTO files VALUES (?, ?, ?, ?, ?, '', 0)", (os.fsencode(path), *status, song)
    )


def _set_away(db: Db, path: str, away: bool, device: int) -> None:
    db.execute(
        "UPDATE files SET away = ?, device = ? WHERE path = ?", (away, device, os.fsencode(path))
    )
    note_change(db)
