"""The log that an unforeseen error leaves."""

import errno
import time
import traceback

from tuimix.library.places import state_folder

# These are the machine's faults, wherever they strike.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES)


def log_crash(error: BaseException) -> str:
    """Append the traceback to the crash log, and return the line to tell the user."""
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror}. Free some space or allow writing."
    summary = f"unexpected {type(error).__name__}: {error}."
    path = state_folder() / "crash.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')}\n")
            traceback.print_exception(error, file=log)
    except OSError as refusal:
        return f"{summary} The log {path} can't be written ({refusal.strerror})."
    return f"{summary} The details are in {path}."
