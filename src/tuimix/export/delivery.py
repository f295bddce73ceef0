"""Puts finished files in a folder all together or not at all, and never over another by chance."""

import errno
import filecmp
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal, TypeAlias

from tuimix.export.names import Names, numbered
from tuimix.problems import Problem

# What to do when a different file has the name. One with the same content is simply left there.
OnClash: TypeAlias = Literal["refuse", "number", "replace"]
_PARTIAL = re.compile(r"\.tuimix-(\d{1,9})-[0-9a-f]+\.partial")
_WAYS_OUT = {
    errno.ENOSPC: "Free some space, or choose another disk",
    errno.EDQUOT: "Free some space, or choose another disk",
    errno.EFBIG: "Choose another disk, or a smaller format",
    errno.ENAMETOOLONG: "Choose a shorter name",
}


class Delivery:
    """Write each file to a `new_file`, then `settle` it under its name."""

    def __init__(self, folder: Path, on_clash: OnClash) -> None:
        self.folder = folder
        self.paths: list[Path] = []
        # What the user should be told.
        self.notes: list[str] = []
        self._on_clash = on_clash
        self._names = Names()
        self._partials: dict[BinaryIO, Path] = {}
        self._moves: list[tuple[Path, Path, bool]] = []
        self._done: list[tuple[Path, Path]] = []

    def new_file(self) -> BinaryIO:
        path = self.folder / f".tuimix-{os.getpid()}-{secrets.token_hex(6)}.partial"
        file = path.open("x+b")
        self._partials[file] = path
        return file

    def settle(self, file: BinaryIO, name: str, *, displace: bool = False) -> str:
        """The name that the file will have. With `displace`, the older file takes the number."""
        file.flush()
        os.fsync(file.fileno())
        file.close()
        partial, wanted = self._partials[file], self.folder / name
        for candidate in numbered(wanted.stem, wanted.suffix):
            path = self.folder / candidate
            if not self._names.claim(candidate):
                continue
            if path.is_file() and filecmp.cmp(partial, path, shallow=False):
                break
            exists = os.path.lexists(path)
            if not exists or (self._on_clash == "replace" and path.is_file()):
                self._moves.append((partial, path, exists))
                break
            if displace and path.is_file():
                self._displace(partial, path)
                break
            if self._on_clash != "number":
                way_out = ", or pass --overwrite" if path.is_file() else ""
                raise Problem(f"{path}: already exists. Choose another name{way_out}.")
        self.paths.append(path)
        return path.name

    def _displace(self, partial: Path, path: Path) -> None:
        places = (path.with_name(name) for name in numbered(path.stem, path.suffix))
        aside = next(place for place in places if not os.path.lexists(place))
        self._moves += [(path, aside, False), (partial, path, False)]
        self.notes.append(f"the earlier files are kept, and their {path.name} is now {aside.name}")

    def _finish(self) -> None:
        for source, path, replaces in self._moves:
            if replaces:
                source.replace(path)
            else:
                _move_to_free_name(source, path)
                self._done.append((path, source))
        self._done.clear()

    def _clear_up(self) -> None:
        for path, source in reversed(self._done):
            with suppress(OSError):
                path.rename(source)
        for file, path in self._partials.items():
            with suppress(OSError):
                file.close()
            with suppress(OSError):
                path.unlink()


@contextmanager
def deliver(folder: Path, on_clash: OnClash) -> Iterator[Delivery]:
    """The files appear when the block ends well. Otherwise the disk is left as it was."""
    delivery = Delivery(folder, on_clash)
    made = [place for place in (folder, *folder.parents) if not os.path.lexists(place)]
    try:
        if os.path.lexists(folder) and not folder.is_dir():
            raise Problem(f"{folder}: this is a file, not a folder. Choose another place.")
        folder.mkdir(parents=True, exist_ok=True)
        _sweep(folder)
        yield delivery
        delivery._finish()
    except OSError as error:
        way_out = _WAYS_OUT.get(error.errno or 0, "Choose another folder")
        raise Problem(
            f"{folder}: can't write there ({error.strerror}), so nothing was written. {way_out}."
        ) from error
    finally:
        delivery._clear_up()
        for place in made if not delivery.paths or not os.path.lexists(delivery.paths[0]) else ():
            with suppress(OSError):
                place.rmdir()


def check_writable(folder: Path) -> None:
    """Raise now, before long work, the Problem that writing there would raise after it."""
    with deliver(folder, "refuse") as delivery:
        delivery.new_file()


def _move_to_free_name(source: Path, path: Path) -> None:
    """Unlike a rename, a link fails if another program has just taken the name."""
    try:
        os.link(source, path)
    except OSError:
        if os.path.lexists(path):
            raise
        source.rename(path)  # Memory sticks have no links.
    else:
        source.unlink()


def _sweep(folder: Path) -> None:
    """Remove the partial files of processes that were killed."""
    for path in folder.glob(".tuimix-*.partial"):
        if owner := _PARTIAL.fullmatch(path.name):
            try:
                os.kill(int(owner[1]), 0)
            except ProcessLookupError:
                path.unlink(missing_ok=True)
            except PermissionError:
                continue
