"""What cue sheets and playlists share: text in any coding, and names from another system."""

import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from tuimix.audio.tags import readable

_LARGEST_BYTES = 16 * 2**20


def lines_of(path: Path) -> list[str]:
    """Raises OSError."""
    with path.open("rb") as file:
        raw = file.read(_LARGEST_BYTES)
    if raw[:2] in (b"\xff\xfe", b"\xfe\xff"):
        text = raw.decode("utf-16", "replace")
    else:
        raw = raw.removeprefix(b"\xef\xbb\xbf")
        text = readable(raw.decode("latin-1"), path.stem) or raw.decode("cp1252", "replace")
    return [line.strip() for line in re.split(r"[\r\n]+", text) if line.strip()]


def file_named(folder: Path, name: str) -> Path | None:
    """The file that a list in this folder means. It may have been written on another machine."""
    if os.path.isfile(exact := os.path.normpath(folder / name)):  # noqa: PTH113
        return Path(exact)
    parts = [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]
    is_absolute = bool(re.match(r"[\\/]|[A-Za-z]:[\\/]", name))
    starts = [(Path("/"), 0)] * is_absolute + [(folder, 0)]
    # Of another machine's path, only the end still holds.
    starts += [(folder, skip) for skip in range(1, len(parts)) if is_absolute]
    found = (_followed(start, parts[skip:]) for start, skip in starts)
    return next((path for path in found if path and os.path.isfile(path)), None)  # noqa: PTH113


def _followed(path: Path, parts: list[str]) -> Path | None:
    for part in parts:
        names = []
        with suppress(OSError, ValueError):
            names = [part] if (path / part).exists() else os.listdir(path)  # noqa: PTH208
        if not (name := next((each for each in names if _plain(each) == _plain(part)), None)):
            return None
        path = path.parent if name == ".." else path / name
    return path


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
