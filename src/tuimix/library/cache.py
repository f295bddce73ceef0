"""The cache: half-way results worth keeping, a lock per song, and a limit on its size."""

import fcntl
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from tuimix.library.atomic import PARTIAL_SUFFIX, atomic_file
from tuimix.library.places import cache_folder

FORMAT = 1
# A song this new may be on its way to the engine, and a partial file this new is being written.
_IN_USE_SECONDS = 120


def load_step(name: str) -> dict[str, Any] | None:
    """The arrays stored under that name, unless they are missing or damaged."""
    path = _step_path(name)
    damage = (OSError, ValueError, EOFError, KeyError, RuntimeError, zipfile.BadZipFile)
    with suppress(*damage), zipfile.ZipFile(path) as archive:
        if archive.testzip() is None:
            with np.load(path) as stored:
                arrays = dict(stored)
            if arrays.pop("format") == FORMAT:
                path.touch()
                return arrays
    return None


def save_step(name: str, arrays: Mapping[str, Any]) -> None:
    """Best effort: a step that isn't stored is only worked out again."""
    with suppress(OSError), atomic_file(_step_path(name), durable=False) as file:
        np.savez(file, format=FORMAT, **arrays)


def _step_path(name: str) -> Path:
    return cache_folder() / "steps" / f"{name}.npz"


@contextmanager
def one_at_a_time(name: str, while_waiting: Callable[[], None]) -> Iterator[None]:
    """Wait for any other process that works on the same thing. The lock dies with its holder."""
    path = cache_folder() / "locks" / name
    with ExitStack() as cleanup:
        with suppress(OSError):  # Without a lock the work is merely done twice.
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = cleanup.enter_context(path.open("w"))
            while not _try_lock(lock.fileno()):
                while_waiting()
                time.sleep(0.1)
            cleanup.callback(path.unlink, missing_ok=True)
        yield


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def entries() -> list[tuple[float, int, Path]]:
    """Each cached file as (when last used, bytes, path), the longest unused first."""
    found = []
    for folder in ("songs", "steps"):
        for path in (cache_folder() / folder).glob("*"):
            with suppress(OSError):
                status = path.stat()
                found.append((status.st_mtime, status.st_size, path))
    return sorted(found)


def trim(limit_bytes: int, *, spare_recent: bool = True) -> None:
    """Drop the longest unused files until the rest fit, and what killed processes left behind."""
    found = entries()
    excess = sum(size for _, size, _ in found) - limit_bytes
    for used, size, path in found:
        recent, partial = time.time() - used < _IN_USE_SECONDS, path.name.endswith(PARTIAL_SUFFIX)
        spared = recent and (partial or (spare_recent and path.suffix == ".zip"))
        if (excess > 0 or partial) and not spared:
            with suppress(OSError):
                path.unlink()
                excess -= size
