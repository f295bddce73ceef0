"""The user's song files: finding them, and knowing them by their content."""

import hashlib
import os
import stat
from collections.abc import Iterable
from pathlib import Path

from tuimix.audio.files import AUDIO_SUFFIXES, open_song
from tuimix.problems import Problem


def find_songs(paths: Iterable[Path | str]) -> list[Path]:
    """The paths, with each folder replaced by the audio files anywhere under it."""
    songs: list[Path] = []
    for path in map(Path, paths):
        if not _is_folder(path):
            songs.append(path)
        elif found := _songs_under(path):
            songs += found
        else:
            raise Problem(f"{path}: no audio files in this folder. Name a song or another folder.")
    return list(dict.fromkeys(songs))


def source_id(path: Path) -> str:
    """A hash of the file's content, so that a renamed copy is the same song."""
    with open_song(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def _is_folder(path: Path) -> bool:
    try:
        return stat.S_ISDIR(path.stat().st_mode)
    except (OSError, ValueError):
        return False


def _songs_under(folder: Path) -> list[Path]:
    """Links to folders are followed, but no folder is searched twice."""
    songs, seen, tops = [], set(), [folder]
    # Linked folders wait until the end, so that a folder is found under its own name.
    for top in tops:
        for parent, folders, names in os.walk(top):
            if (real := os.path.realpath(parent)) in seen:
                folders.clear()
                continue
            seen.add(real)
            folders[:] = sorted(name for name in folders if not name.startswith("."))
            tops += [path for name in folders if (path := Path(parent, name)).is_symlink()]
            songs += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(song for song in songs if song.suffix.lower() in AUDIO_SUFFIXES)
