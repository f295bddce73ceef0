"""Where the engine is found: a socket and a lock, in a folder that only its owner can enter."""

import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tuimix.library.places import state_folder
from tuimix.problems import Problem

# sockaddr_un holds 104 bytes on macOS and 108 on Linux.
_LONGEST_ADDRESS = 100


def engine_folder() -> Path:
    folder = state_folder() / "engine"
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        status = folder.stat()
        if status.st_uid != os.getuid():
            raise Problem(f"{folder} belongs to another user. Set TUIMIX_HOME to your own folder.")
        if status.st_mode & 0o077:
            folder.chmod(0o700)
    except OSError as error:
        raise _unwritable(folder, error) from error
    return folder


def socket_path() -> Path:
    return engine_folder() / "socket"


def log_path() -> Path:
    return engine_folder() / "log"


@contextmanager
def _address() -> Iterator[str]:
    """A name for the socket that is short enough to bind, however deep its folder lies."""
    path = socket_path()
    if len(os.fsencode(path)) <= _LONGEST_ADDRESS:
        yield str(path)
        return
    if not Path("/proc/self/fd").is_dir():
        raise Problem(f"{path} is too long for a socket. Set TUIMIX_HOME to a shorter path.")
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


def dial() -> socket.socket | None:
    """A connection to the engine, or None if there is none."""
    connection = socket.socket(socket.AF_UNIX)
    try:
        with _address() as address:
            connection.connect(address)
    except OSError:
        connection.close()
        return None
    return connection


def bind() -> socket.socket:
    """The listening socket, in place of any stale one. Only the lock's holder may call this."""
    socket_path().unlink(missing_ok=True)
    server = socket.socket(socket.AF_UNIX)
    with _address() as address:
        server.bind(address)
    socket_path().chmod(0o600)
    server.listen(64)
    return server


def take_lock() -> int | None:
    """The descriptor whose holder is the one engine, or None if another process holds it."""
    path = engine_folder() / "lock"
    try:
        lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise _unwritable(path, error) from error
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        return None
    os.ftruncate(lock, 0)
    return lock


def sign_lock(lock: int) -> None:
    """With this process's id. On a full disk the file's length says it, which takes no room."""
    try:
        os.write(lock, str(os.getpid()).encode())
    except OSError:
        os.ftruncate(lock, os.getpid())


def running_pid() -> int | None:
    """The process id of the lock's holder, if the lock is held. This writes nothing."""
    try:
        lock = (state_folder() / "engine" / "lock").open("rb")
    except OSError:
        return None
    with lock:
        with suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
            return None
        written = lock.read(20)
        if written.startswith(b"\0"):
            return lock.seek(0, os.SEEK_END)
    return int(written) if written.isdigit() else None


def _unwritable(path: Path, error: OSError) -> Problem:
    return Problem(f"{path}: {error.strerror}. Set TUIMIX_HOME to a folder that you can write to.")
