"""The user's song files: finding them in untidy folders, and hashing them."""

import hashlib
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from tuimix.audio.cue_sheets import track_at
from tuimix.audio.files import AUDIO_SUFFIXES, open_song
from tuimix.problems import Problem
from tuimix.text import counted

# What systems, file servers and sync programs keep to themselves. Music has names such as
# "...And Justice for All", ".38 Special", "#1 Hits" and "$uicideboy$".
_HIDDEN = re.compile(
    r"(?i)\.[a-z_@].*|[#@$]recycle(\.bin)?|recycle[dr]|#snapshot|@recently-snapshot|@eadir|__macosx"
    r"|system volume information|lost\+found|network trash folder|\$windows\..*"
)
# What a cloud drive leaves in the place of a file that it has not downloaded.
_PLACEHOLDER = re.compile(r"\.(.+)\.icloud|(.+)\.(?:cloud|nextcloud|owncloud)")
# macOS's flag for the same. Reading such a file would download it.
_DATALESS = 0x40000000
_MOST_NAMED = 3

Tell = Callable[[str], object]


def find_songs(paths: Iterable[Path | str], tell: Tell = lambda line: None) -> list[Path]:
    """The paths, with each folder replaced by the audio files anywhere under it."""
    songs: list[Path] = []
    for path in map(Path, paths):
        if not is_folder(path):
            songs.append(path)
        elif found := sorted(Path(name) for name, _ in files_under(path, AUDIO_SUFFIXES, tell)):
            songs += found
        else:
            raise Problem(f"{path}: no audio files in this folder. Name a song or another folder.")
    return list(dict.fromkeys(songs))


def file_hash(path: Path) -> str:
    """A hash of the file's bytes, tags and all, and of which track of it is meant."""
    with open_song(path) as file:
        digest = hashlib.file_digest(file, "sha256")
    if track := track_at(path):
        digest.update(ascii((track.start, track.end, track.title, track.artist)).encode())
    return digest.hexdigest()[:24]


def is_folder(path: Path) -> bool:
    try:
        return stat.S_ISDIR(path.stat().st_mode)
    except (OSError, ValueError):
        return False


def files_under(
    folder: Path, suffixes: Iterable[str], tell: Tell
) -> Iterator[tuple[str, os.stat_result | None]]:
    """Links are followed, but no folder is searched twice. `tell` hears what is left out.

    A file that can't be looked at comes without its status.
    """
    seen, tops, hidden, wanted = set(), [str(folder)], list[str](), tuple(suffixes)

    def refused(error: OSError) -> None:
        tell(f"{error.filename}: can't be searched ({error.strerror}). Check its permissions.")

    # Linked folders wait until the end, so that a folder is found under its own name.
    for top in tops:
        for parent, folders, names in os.walk(top, onerror=refused):
            if (real := os.path.realpath(parent)) in seen:
                folders.clear()
                continue
            seen.add(real)
            hidden += filter(_HIDDEN.fullmatch, folders)
            folders[:] = sorted(name for name in folders if not _HIDDEN.fullmatch(name))
            tops += filter(os.path.islink, (f"{parent}/{name}" for name in folders))
            for name in names:
                if stand_in := _PLACEHOLDER.fullmatch(name):
                    if (song := stand_in[1] or stand_in[2]).lower().endswith(wanted):
                        tell(_not_downloaded(f"{parent}/{song}"))
                elif not name.lower().endswith(wanted) or name.startswith("._"):
                    continue
                elif _HIDDEN.fullmatch(name):
                    hidden.append(name)
                elif getattr(status := _status(f"{parent}/{name}"), "st_flags", 0) & _DATALESS:
                    tell(_not_downloaded(f"{parent}/{name}"))
                else:
                    yield f"{parent}/{name}", status
    if names := list(dict.fromkeys(hidden)):
        listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
        tell(f"{folder}: passed over {counted(len(hidden), 'hidden item')}: {listed}")


def _status(path: str) -> os.stat_result | None:
    try:
        return os.stat(path)  # noqa: PTH116  Ten thousand Paths would take as long as the search.
    except OSError:
        return None


def _not_downloaded(path: str) -> str:
    return f"{path} is not downloaded from the cloud, and is left out. Download it first."
