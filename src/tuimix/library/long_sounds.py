"""Sounds that are too long for memory. They are written a block at a time, and then mapped."""

import secrets
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

from tuimix.audio.mapped import stretches
from tuimix.library.atomic import atomic_file
from tuimix.library.places import cache_folder
from tuimix.library.settings import load_settings
from tuimix.music import Audio
from tuimix.problems import Problem


def write_blocks(path: Path, blocks: Iterable[Audio]) -> None:
    unread: list[OSError] = []
    try:
        with atomic_file(path, durable=False) as file:
            for block in _noting_errors(blocks, unread):
                file.write(np.ascontiguousarray(block, "<f4").data)
    except OSError as error:
        if unread:
            raise
        raise Problem(
            f"{path.parent}: can't store the song's sound ({error.strerror}). Free some space."
        ) from error


def mapped(path: Path, *shape: int, mode: Literal["r", "r+"] = "r") -> Audio:
    """As (frames, *shape). Raises OSError or ValueError."""
    return np.asarray(np.memmap(path, "<f4", mode)).reshape(-1, *shape)


def spilled(blocks: Iterable[Audio], *shape: int) -> Audio:
    """The blocks end to end, in a file whose space is freed with the array."""
    write_blocks(path := cache_folder() / "steps" / f"{secrets.token_hex(8)}.f32", blocks)
    try:
        return mapped(path, *shape, mode="r+")
    finally:
        path.unlink(missing_ok=True)


def keep_song(source_id: str, audio: Audio) -> None:
    """Best effort, and only if that leaves half of the cache for other things."""
    if 2 * audio.nbytes < load_settings().cache_limit_mb * 10**6:
        with suppress(Problem):
            write_blocks(_song_path(source_id), stretches(audio))


def kept_song(source_id: str, frames: int) -> "Audio | None":
    with suppress(OSError, ValueError):
        if len(audio := mapped(path := _song_path(source_id), 2)) == frames:
            path.touch()
            return audio
    return None


def _song_path(source_id: str) -> Path:
    return cache_folder() / "steps" / f"decoded-{source_id}.v1.f32"


def _noting_errors(blocks: Iterable[Audio], errors: list[OSError]) -> Iterator[Audio]:
    """A song that can't be read is not a full disk."""
    try:
        yield from blocks
    except OSError as error:
        errors.append(error)
        raise
