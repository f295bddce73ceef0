"""What the user has told the library: its folders, stars, tags, corrections and their own loops.

This file only grows, by a line of JSON for each. The catalogue follows it, and can be made again.
"""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import msgspec
from msgspec import Struct

from tuimix.library.places import data_folder
from tuimix.problems import Problem

FORMAT = 1


class _Mark(Struct, frozen=True, tag=str.lower, omit_defaults=True):
    pass


class Add(_Mark, frozen=True):
    """A file, folder or playlist to remember."""

    path: str


class Remove(_Mark, frozen=True):
    """Forget all that lies at or under a path."""

    path: str


class Join(_Mark, frozen=True):
    """A stored song that was added to a jam."""

    song_id: str
    path: str
    # Those of the analysis that made it, if it is as the library would make it.
    versions: str = ""


class Own(_Mark, frozen=True):
    """A loop of a stored song that the user cut or recorded. Its sound is kept."""

    id: str
    song_id: str
    loop: int
    # The id of the loop that this is a new version of. That goes, unless it has a star or a tag.
    replaces: str = ""


class Drop(_Mark, frozen=True):
    """Take one of the user's own loops out of the library."""

    id: str


class LoopMark(_Mark, frozen=True, tag="note"):
    """Of one loop. None leaves a thing as it is."""

    id: str
    starred: bool | None = None
    tags: str | None = None
    kind: str | None = None
    # A key's name, or "" for none.
    key: str | None = None
    # A corrected tempo is another count of the beats in the same sound.
    beats: int | None = None
    # When it was last brought into a jam.
    used: float | None = None


Mark: TypeAlias = Add | Remove | Join | Own | Drop | LoopMark


def library_folder() -> Path:
    return data_folder() / "library"


def marks_path() -> Path:
    return library_folder() / "marks.jsonl"


def write_marks(*marks: Mark) -> None:
    """Returns once they would survive a power cut."""
    # The standard encoder, because a path may hold bytes that aren't UTF-8.
    lines = (json.dumps({"format": FORMAT} | _fields(mark)) + "\n" for mark in marks)
    try:
        library_folder().mkdir(parents=True, exist_ok=True)
        with marks_path().open("a+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            size = file.seek(0, os.SEEK_END)
            is_torn = size and os.pread(file.fileno(), 1, size - 1) != b"\n"
            file.write(b"\n" * is_torn + "".join(lines).encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise Problem(
            f"{marks_path()}: can't be written ({error.strerror}). "
            "Free some space or allow writing."
        ) from error


def read_marks(start: int = 0) -> Iterator[tuple[Mark | None, int]]:
    """Each mark from that byte on, and where the next begins. None stands for a damaged line."""
    with suppress(FileNotFoundError, NotADirectoryError), marks_path().open("rb") as file:
        file.seek(start)
        for line in file:
            if line.endswith(b"\n"):
                yield _mark_of(line), (start := start + len(line))


def _fields(mark: Mark) -> dict[str, Any]:
    given = {name: x for name, x in msgspec.structs.asdict(mark).items() if x is not None}
    return {"type": mark.__struct_config__.tag} | given


def _mark_of(line: bytes) -> Mark | None:
    with suppress(ValueError, LookupError, TypeError, RecursionError, msgspec.ValidationError):
        if (fields := json.loads(line))["format"] > FORMAT:
            raise Problem(f"{marks_path()} comes from a newer tuimix. Upgrade to use the library.")
        mark: Mark = msgspec.convert(fields, Mark)
        return mark
    return None
