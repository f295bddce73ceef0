"""Opening a song's file, with a plain reason when that fails. Light to import."""

import stat
from io import FileIO
from pathlib import Path

from tuimix.audio.cue_sheets import file_of
from tuimix.problems import Problem

# What a folder is searched for. A file that the user names is judged by its content alone.
AUDIO_SUFFIXES = frozenset(
    {".aac", ".aif", ".aifc", ".aiff", ".alac", ".ape", ".caf", ".flac", ".m4a", ".mka", ".mkv"}
    | {".mov", ".mp2", ".mp3", ".mp4", ".oga", ".ogg", ".opus", ".rf64", ".w64", ".wav", ".webm"}
    | {".wma", ".wv"}
)


def open_song(path: Path) -> FileIO:
    """Of a track of an album, the album's file."""
    try:
        status = (path := file_of(path)).stat()
        if stat.S_ISDIR(status.st_mode):
            raise Problem(f"{path}: this is a folder. Name a song in it.")
        if not stat.S_ISREG(status.st_mode):
            raise Problem(f"{path}: not a regular file. Save the sound to a file first.")
        if not status.st_size:
            raise Problem(f"{path}: the file is empty. Copy or download it again.")
        return path.open("rb", buffering=0)
    except (FileNotFoundError, ValueError):
        raise Problem(f"{path}: no such file. Check the name.") from None
    except OSError as error:
        raise Problem(
            f"{path}: can't be read ({error.strerror}). Check its name and permissions."
        ) from error
