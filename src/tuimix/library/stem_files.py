"""Hands a whole song's stems to the engine, through a file that lasts while the remix is open."""

import re
import secrets
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from tuimix.library.atomic import atomic_file
from tuimix.library.places import cache_folder
from tuimix.music import STEMS, Audio, stem_order
from tuimix.problems import Problem

SAMPLE_RATE = 44100
_UNCLAIMED_SECONDS = 600


def store_stems(stems: Mapping[str, Audio], sample_rate: int) -> str:
    """Returns the id to give to the engine. They are stored in their `stem_order`."""
    from tuimix.audio.resample import resample

    stems_id = secrets.token_hex(8)
    path = _path(stems_id)
    try:
        for stale in path.parent.glob("*"):
            if time.time() - stale.stat().st_mtime > _UNCLAIMED_SECONDS:
                stale.unlink()
        with atomic_file(path, durable=False) as file:
            for name in stem_order(stems):
                stem = resample(stems[name], sample_rate, SAMPLE_RATE)
                file.write(np.ascontiguousarray(stem, "<f4").data)
    except OSError as error:
        raise Problem(
            f"{path.parent}: can't store the stems ({error.strerror}). Free some space."
        ) from error
    return stems_id


def claim_stems(stems_id: str, count: int = len(STEMS)) -> Audio:
    """(stems, frames, 2), mapped into memory. The file's space is freed with the array."""
    path = _path(stems_id)
    try:
        return np.asarray(np.memmap(path, "<f4", "r")).reshape(count, -1, 2)
    except (OSError, ValueError) as error:
        raise Problem(f"{path}: these stems are gone or damaged. Open the remix again.") from error
    finally:
        with suppress(OSError):
            path.unlink()


def _path(stems_id: str) -> Path:
    if not re.fullmatch(r"[0-9a-f]{16}", stems_id):
        raise Problem(f"{stems_id[:40]!r} is not an id of stems. Open the remix again.")
    return cache_folder() / "remix" / f"{stems_id}.v1.f32"
