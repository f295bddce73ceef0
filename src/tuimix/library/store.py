"""Files that never change, each in one of two places: kept for a jam, or in the cache."""

import errno
import os
import re
import threading
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tuimix.library.atomic import atomic_file
from tuimix.library.places import cache_folder, data_folder
from tuimix.problems import Problem

DAMAGED_SUFFIX = ".damaged"
_last_read = threading.local()


class Unavailable(Problem):
    """The library has nothing readable of that id."""


@dataclass(frozen=True)
class Store:
    folder: str
    suffix: str

    def kept_path(self, name: str) -> Path:
        return data_folder() / self.folder / self._file_name(name)

    def cached_path(self, name: str) -> Path:
        return cache_folder() / self.folder / self._file_name(name)

    def kept(self) -> set[str]:
        return self._names_under(data_folder())

    def cached(self) -> set[str]:
        return self._names_under(cache_folder())

    def _names_under(self, root: Path) -> set[str]:
        paths = (root / self.folder).glob(f"[!.]*{self.suffix}")
        return {name for path in paths if _is_id(name := path.name.removesuffix(self.suffix))}

    def find(self, name: str) -> Path | None:
        """Finding a file counts as using it: the cache drops what was used longest ago."""
        kept, cached = self.kept_path(name), self.cached_path(name)
        # Another process may move it between two looks.
        found = next((path for path in (kept, cached, kept) if os.path.exists(path)), None)  # noqa: PTH110
        if found == cached:
            with suppress(OSError):
                os.utime(cached)
        return found

    def read(self, name: str) -> bytes:
        """Raises OSError."""
        with suppress(FileNotFoundError):
            return _read(self.find(name) or self.kept_path(name))
        return _read(self.find(name) or self.kept_path(name))

    def write(self, name: str, content: bytes, *, keep: bool) -> None:
        """Raises OSError."""
        keep = keep or self.find(name) == self.kept_path(name)
        path = self.kept_path(name) if keep else self.cached_path(name)
        with atomic_file(path, durable=keep) as file:
            file.write(content)

    def keep(self, name: str) -> None:
        """Put a file out of the cache's reach. Raises OSError."""
        if not (kept := self.kept_path(name)).exists():
            try:
                _move(self.cached_path(name), kept)
            except FileNotFoundError:
                kept.stat()  # Unless another process has just kept it.

    def release(self, name: str) -> None:
        """Hand a file back to the cache, where it can still be of use. Raises OSError."""
        try:
            _move(self.kept_path(name), self.cached_path(name))
        except OSError:
            self.kept_path(name).unlink(missing_ok=True)

    def set_aside(self, name: str) -> None:
        """Make way for a good copy. A kept file may be all that there is of a recording."""
        with suppress(OSError):
            if (path := self.find(name)) and _was_replaced(path):
                return
            if path and path == self.kept_path(name):
                path.replace(path.with_name(path.name + DAMAGED_SUFFIX))
            elif path:
                path.unlink()

    def _file_name(self, name: str) -> str:
        if not _is_id(name):
            raise Unavailable(f"{name[:90]!r} is not an id in the library. Add the song again.")
        return name + self.suffix


SOUNDS, SONGS = Store("sounds", ".sound"), Store("songs", ".song")
# The library's small copies of sounds. A jam that plays one keeps it among its own sounds.
PREVIEWS = Store("library/previews", ".sound")
# Songs of formats 1 and 2, each with its samples inside it.
OLD_SONGS = Store("songs", ".zip")


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        _last_read.file = path.name, os.fstat(file.fileno()).st_mtime_ns
        return file.read()


def _was_replaced(path: Path) -> bool:
    """Another process may have put a good copy in the place of what this thread found damaged."""
    name, written = getattr(_last_read, "file", ("", 0))
    return name == path.name and path.stat().st_mtime_ns != written and not _is_cached(path)


def _is_cached(path: Path) -> bool:
    """A cached file's time is that of its last use."""
    return path.is_relative_to(cache_folder())


def _is_id(name: str) -> bool:
    return bool(re.fullmatch(r"[0-9a-z][0-9a-z.-]{0,99}", name))


def _move(source: Path, goal: Path) -> None:
    with source.open("rb") as file:
        goal.parent.mkdir(parents=True, exist_ok=True)
        os.fsync(file.fileno())
        try:
            source.replace(goal)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            with atomic_file(goal) as copy:
                copy.write(file.read())
            source.unlink(missing_ok=True)
