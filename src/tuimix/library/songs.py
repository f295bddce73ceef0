"""Analysed songs on disk: one zip file each, named by the song's id.

New songs go to the cache. A jam keeps its songs, which puts them out of the cache's reach.
"""

import json
import os
import re
import shutil
import zipfile
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from tuimix.library.atomic import atomic_file
from tuimix.library.places import cache_folder, data_folder
from tuimix.music import Cut, Grid, Key, Loop, Recipe, Section, Song
from tuimix.problems import Problem

# Version 1 had no sections.
FORMAT = 2
_DAMAGE = (OSError, EOFError, zipfile.BadZipFile, ValueError, LookupError, TypeError, RuntimeError)


class SongUnavailable(Problem):
    """The library has no readable entry of that id."""


def cached_path(song_id: str) -> Path:
    return cache_folder() / "songs" / _file_name(song_id)


def kept_path(song_id: str) -> Path:
    return data_folder() / "songs" / _file_name(song_id)


def _file_name(song_id: str) -> str:
    if not re.fullmatch(r"[0-9a-z-]{1,80}", song_id):
        raise SongUnavailable(f"{song_id!r} is not a song's id. Add the song again.")
    return f"{song_id}.zip"


def save_song(song: Song) -> None:
    """Write the song to the cache."""
    path = cached_path(song.id)
    try:
        with atomic_file(path, durable=False) as file, zipfile.ZipFile(file, "w") as archive:
            entry = {field.name: getattr(song, field.name) for field in fields(song)}
            entry["loops"] = [
                _write_loop(archive, str(index), loop) for index, loop in enumerate(song.loops)
            ]
            archive.writestr("song.json", json.dumps({"format": FORMAT} | entry, default=asdict))
    except OSError as error:
        raise Problem(
            f"{path.parent}: can't store the loops ({error.strerror}). "
            "Free some space, or point TUIMIX_HOME at another folder."
        ) from error


def load_song(song_id: str) -> Song:
    """Read a song, kept or cached. The zip's checksums catch damage."""
    return _load(song_id, with_loops=True)


def load_facts(song_id: str) -> Song:
    """The song without its loops, which are slow to read."""
    return _load(song_id, with_loops=False)


def _load(song_id: str, *, with_loops: bool) -> Song:
    for path in (kept_path(song_id), cached_path(song_id)):
        with suppress(*_DAMAGE):
            song = _read_song(path, with_loops)
            with suppress(OSError):
                os.utime(path)  # The cache drops what was used longest ago.
            return song
    raise SongUnavailable(f"The loops of song {song_id} are missing or damaged. Add it again.")


def keep_song(song_id: str) -> None:
    """Put a song out of the cache's reach, for a jam that holds it. Raises OSError."""
    cached, kept = cached_path(song_id), kept_path(song_id)
    if _is_whole(kept):
        return
    with cached.open("rb") as source, atomic_file(kept) as copy:
        shutil.copyfileobj(source, copy)


def _is_whole(path: Path) -> bool:
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        return archive.testzip() is None
    return False


def _write_loop(archive: zipfile.ZipFile, name: str, loop: Loop) -> dict[str, Any]:
    archive.writestr(f"{name}.f32", np.asarray(loop.audio, "<f4").tobytes())
    return {field.name: getattr(loop, field.name) for field in fields(loop)} | {
        "audio": f"{name}.f32",
        "runners_up": [
            _write_loop(archive, f"{name}-{index}", other)
            for index, other in enumerate(loop.runners_up)
        ],
    }


def _read_song(path: Path, with_loops: bool) -> Song:
    with zipfile.ZipFile(path) as archive:
        entry = json.loads(archive.read("song.json"))
        if entry.pop("format") > FORMAT:
            raise SongUnavailable(f"{path} comes from a newer tuimix. Upgrade to open it.")
        parsed = {
            "grid": msgspec.convert(entry["grid"], Grid),
            "key": msgspec.convert(entry["key"], Key | None),
            "recipe": msgspec.convert(entry["recipe"], Recipe),
            "loops": tuple(_read_loop(archive, loop) for loop in entry["loops"] if with_loops),
            "warnings": tuple(entry["warnings"]),
            "sections": msgspec.convert(entry.get("sections", ()), tuple[Section, ...]),
        }
        return Song(**entry | parsed)


def _read_loop(archive: zipfile.ZipFile, entry: Any) -> Loop:
    parsed = {
        "audio": np.frombuffer(archive.read(entry["audio"]), "<f4").reshape(-1, 2),
        "key": msgspec.convert(entry["key"], Key | None),
        "cut": msgspec.convert(entry.get("cut"), Cut | None),
        "layout": tuple(entry["layout"]),
        "runners_up": tuple(_read_loop(archive, other) for other in entry["runners_up"]),
    }
    return Loop(**entry | parsed)
