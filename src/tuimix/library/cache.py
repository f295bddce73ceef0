"""The cache: half-way results worth keeping, a lock per song, and a limit on its size."""

import fcntl
import time
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from tuimix.library.atomic import PARTIAL_SUFFIX, atomic_file
from tuimix.library.places import cache_folder
from tuimix.library.settings import load_settings

FORMAT = 1
# A partial file this new is being written.
_WRITING_SECONDS = 120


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


def has_step(name: str) -> bool:
    return _step_path(name).exists()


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


def is_at_work() -> bool:
    """Whether any process holds one of those locks."""
    for path in (cache_folder() / "locks").glob("*"):
        with suppress(OSError), path.open() as lock:
            if not _try_lock(lock.fileno()):
                return True
    return False


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def entries() -> list[tuple[float, int, Path]]:
    """Each cached file as (when last used, bytes, path), the longest unused first."""
    found = []
    for folder in ("songs", "sounds", "steps"):
        for path in (cache_folder() / folder).glob("*"):
            with suppress(OSError):
                status = path.stat()
                found.append((status.st_mtime, status.st_size, path))
    return sorted(found)


def is_half_full() -> bool:
    return 2 * sum(size for _, size, _ in entries()) >= load_settings().cache_limit_mb * 10**6


def trim(limit_bytes: int | None = None, *, sparing: Collection[str] = ()) -> None:
    """Drop the longest unused files until the rest fit, and what killed processes left behind.

    Without a limit, it is the user's. `sparing` has the ids of what is about to be heard.
    """
    found = entries()
    if limit_bytes is None:
        limit_bytes = load_settings().cache_limit_mb * 10**6
    excess = sum(size for _, size, _ in found) - limit_bytes
    for _, size, path in found:
        with suppress(OSError):
            if path.name.endswith(PARTIAL_SUFFIX):
                excess -= size * remove_if_abandoned(path)
            elif excess > 0 and path.stem not in sparing:
                path.unlink()
                excess -= size


def remove_if_abandoned(partial: Path) -> bool:
    """Raises OSError."""
    if is_old := time.time() - partial.stat().st_mtime > _WRITING_SECONDS:
        partial.unlink()
    return is_old
