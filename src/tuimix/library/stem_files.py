"""Hands a whole song's stems to the engine, through a file that lasts while the remix is open."""

import re
import secrets
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from tuimix.library.long_sounds import mapped, write_blocks
from tuimix.library.places import cache_folder
from tuimix.music import Audio
from tuimix.problems import Problem

SAMPLE_RATE = 44100
_UNCLAIMED_SECONDS = 600


def store_stems(blocks: Iterable[Audio], sample_rate: int) -> str:
    """From consecutive (stems, frames, 2) in `stem_order`. Returns the id to give to the engine."""
    from tuimix.audio.resample import resample_blocks

    path = _path(stems_id := secrets.token_hex(8))
    for stale in path.parent.glob("*"):
        with suppress(OSError):
            if time.time() - stale.stat().st_mtime > _UNCLAIMED_SECONDS:
                stale.unlink()
    side_by_side = (block.transpose(1, 0, 2).reshape(block.shape[1], -1) for block in blocks)
    write_blocks(path, resample_blocks(side_by_side, sample_rate, SAMPLE_RATE))
    return stems_id


def read_stems(stems_id: str, count: int) -> Audio:
    """(stems, frames, 2), mapped into memory."""
    path = _path(stems_id)
    try:
        return mapped(path, count, 2).transpose(1, 0, 2)
    except (OSError, ValueError) as error:
        raise Problem(f"{path}: these stems are gone or damaged. Open the remix again.") from error


def claim_stems(stems_id: str, count: int) -> Audio:
    """The file's space is freed with the array."""
    try:
        return read_stems(stems_id, count)
    finally:
        with suppress(OSError):
            _path(stems_id).unlink()


def _path(stems_id: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{16}", stems_id):
        raise Problem(f"{stems_id[:40]!r} is not an id of stems. Open the remix again.")
    return cache_folder() / "remix" / f"{stems_id}.v2.f32"
