"""How each song's faders were left, kept by the song's content."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from tuimix.jam import MIN_DB
from tuimix.library.atomic import atomic_file
from tuimix.library.places import data_folder


class Faders(msgspec.Struct, frozen=True):
    format: Literal[1] = 1
    # By the stems' names.
    gains_db: dict[str, Annotated[float, msgspec.Meta(ge=MIN_DB, le=20)]] = {}
    muted: tuple[str, ...] = ()
    soloed: tuple[str, ...] = ()
    threshold: Annotated[float, msgspec.Meta(ge=0, le=1)] | None = None


def recall_faders(source_id: str) -> Faders:
    with suppress(OSError, ValueError):
        return msgspec.json.decode(_path(source_id).read_bytes(), type=Faders)
    return Faders()


def remember_faders(source_id: str, faders: Faders) -> None:
    """Best effort: a full disk must not stop a fader."""
    with suppress(OSError, ValueError), atomic_file(_path(source_id), durable=False) as file:
        file.write(msgspec.json.encode(faders))


def _path(source_id: str) -> Path:
    if not re.fullmatch(r"[\w-]{1,80}", source_id):
        raise ValueError(source_id)
    return data_folder() / "faders" / f"{source_id}.json"
