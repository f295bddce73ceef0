"""Where exports land on this machine: in one folder, whatever names the far end sends."""

import itertools
import re
import secrets
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from tuimix.export.formats import SAMPLE_FORMATS
from tuimix.export.jams import CONTAINERS
from tuimix.library.atomic import PARTIAL_SUFFIX
from tuimix.problems import Problem
from tuimix.remote.wire import FilePiece
from tuimix.text import printable

# Nothing that a shell, an editor or a build tool would run.
_SUFFIXES = (
    *(each.suffix for each in SAMPLE_FORMATS.values()),
    *filter(None, CONTAINERS),
    *(".json", ".png", ".svg"),
)
_DEEPEST = 4
_LONGEST_NAME_BYTES = 200


def plain_name(name: str) -> str:
    """One harmless component of a path, as near to `name` as may be."""
    name = re.sub(r"[/\\]", "_", printable(name)).lstrip(". -")
    stem, dot, suffix = name.rpartition(".") if "." in name[-12:] else (name, "", "")
    return (stem.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore") or "_") + dot + suffix


class Downloads:
    """Writes no file over another, and enters no folder that it did not make itself."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.saved: list[Path] = []
        self._export = ""
        self._folders: dict[tuple[str, ...], Path] = {}
        self._partial: tuple[Path, BinaryIO] | None = None
        self._spoiled = False

    def store(self, piece: FilePiece) -> bool:
        """False for the rest of a file that has failed. Raises Problem as it fails."""
        spoiled, self._spoiled = self._spoiled, self._spoiled and not piece.last
        if spoiled:
            return False
        *folders, name = map(plain_name, piece.name.split("/")[-_DEEPEST:])
        try:
            if not name.lower().endswith(_SUFFIXES):
                raise OSError(0, "it is not a kind of file that tuimix exports")
            self._write(piece, tuple(folders), name)
        except OSError as error:
            self.abandon()
            self._spoiled = not piece.last
            raise Problem(
                f"{self.folder / name}: can't store this export ({error.strerror}). "
                "Free some space, or connect with another --exports."
            ) from error
        return True

    def abandon(self) -> None:
        """Drop the file that is half here."""
        if self._partial:
            path, file = self._partial
            with suppress(OSError):
                file.close()
            with suppress(OSError):
                path.unlink()
        self._partial, self._spoiled = None, False

    def _write(self, piece: FilePiece, folders: tuple[str, ...], name: str) -> None:
        if self._partial is None:
            self.folder.mkdir(parents=True, exist_ok=True)
            path = self.folder / f".{secrets.token_hex(8)}{PARTIAL_SUFFIX}"
            self._partial = path, path.open("xb")
        path, file = self._partial
        file.write(piece.content)
        if piece.last:
            file.close()
            if piece.export != self._export:
                self._export, self._folders = piece.export, {}
            self.saved.append(path.replace(_claim(self._made(folders), name, folder=False)))
            self._partial = None

    def _made(self, folders: tuple[str, ...]) -> Path:
        if folders and folders not in self._folders:
            self._folders[folders] = _claim(self._made(folders[:-1]), folders[-1], folder=True)
        return self._folders[folders] if folders else self.folder


def _claim(parent: Path, name: str, *, folder: bool) -> Path:
    """Make a new empty file or folder, with a number in its name if that is taken."""
    path = parent / name
    stem, suffix = (name, "") if folder else (path.stem, path.suffix)
    for number in itertools.count(2):
        try:
            path.mkdir() if folder else path.open("xb").close()
            break
        except FileExistsError:
            path = parent / f"{stem}-{number}{suffix}"
    return path
