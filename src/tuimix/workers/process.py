"""Runs heavy work in a process of its own.

The caller's threads never wait for the GIL, and cancelling doesn't wait for the work to check.
"""

import os
import pickle
import signal
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any, NoReturn, TypeAlias

from tuimix.library.crashes import log_crash
from tuimix.music import Progress
from tuimix.problems import Cancelled, Problem
from tuimix.workers.allocator import reuse_memory

_NICENESS = 10
# Whether what follows is raw bytes or a pickle, and its length.
_HEADER = struct.Struct("<?Q")
_Message: TypeAlias = tuple[Any, ...]
# How long interrupted work has to remove its unfinished files.
_GRACE_SECONDS = 1.0
_KILLED = (
    "The work was ended from outside, most likely for want of memory. "
    "Close other programs and try again."
)


class Killed(Problem):
    """The process died under its task."""


class _Refusal(Problem):
    """The task's own problem. The process is fit for the next task."""


class WorkerProcess:
    """One process, started on demand and kept between tasks so that it imports only once.

    An `urgent` one is for what the music waits on, and has the usual priority.
    """

    def __init__(self, *, urgent: bool = False) -> None:
        self._urgent, self._closed = urgent, False
        self._process: subprocess.Popen[bytes] | None = None

    def run(
        self,
        task: str,
        arguments: dict[str, Any],
        progress: Progress,
        on_draft: Callable[[Any], object] | None = None,
    ) -> Any:
        """Call "module:function" with the arguments, `progress` and perhaps `on_draft`.

        What goes in and comes out is pickled. Raises Problem, or Cancelled if interrupted.
        """
        process = self._process = self._process or _start(self._urgent)
        try:
            if self._closed:
                raise Cancelled
            progress("starting", 0.0)
            for kind, *values in _exchange(process, (task, arguments, bool(on_draft))):
                if self._process is not process:
                    break
                if kind == "progress":
                    progress(*values)
                elif kind == "draft" and on_draft:
                    on_draft(*values)
                elif kind == "done":
                    return values[0]
                else:
                    raise _Refusal(*values)
            raise Cancelled if self._process is not process else Killed(_KILLED)
        except _Refusal:
            raise
        except BaseException:
            self.interrupt()
            raise

    def interrupt(self) -> None:
        """End the process, from any thread and without waiting for it."""
        if process := self._hang_up():
            threading.Thread(target=_reap, args=(process,), daemon=True).start()

    def close(self) -> None:
        """End it for good, and wait until it has cleared its unfinished files away."""
        self._closed = True
        if process := self._hang_up():
            _reap(process)

    def _hang_up(self) -> subprocess.Popen[bytes] | None:
        process, self._process = self._process, None
        if process and process.stdin:
            with suppress(OSError):
                process.stdin.close()
        return process


def _start(urgent: bool) -> subprocess.Popen[bytes]:
    # Not multiprocessing, which crashes inside a running Textual app.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(0 if urgent else _NICENESS)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # Linux weighs niceness only within a session, and charges a session for all its work.
        process_group=None if urgent else 0,
        start_new_session=urgent,
    )


def _exchange(process: subprocess.Popen[bytes], request: _Message) -> Iterator[_Message]:
    assert process.stdin and process.stdout
    # The pipes may be closed, or a message cut short, by an interruption.
    with suppress(OSError, ValueError):
        _send(process.stdin, request)
        yield from _messages(process.stdout)


def _send(pipe: IO[bytes], message: _Message) -> None:
    """A result that is bytes goes as it is: unpickling a long sound would hold up the mixer."""
    is_raw = message[0] == "done" and isinstance(message[1], bytes)
    content = message[1] if is_raw else pickle.dumps(message)
    pipe.write(_HEADER.pack(is_raw, len(content)))
    pipe.write(content)
    pipe.flush()


def _messages(pipe: IO[bytes]) -> Iterator[_Message]:
    while len(header := pipe.read(_HEADER.size)) == _HEADER.size:
        is_raw, size = _HEADER.unpack(header)
        if len(content := pipe.read(size)) < size:
            return
        yield ("done", content) if is_raw else pickle.loads(content)


def _reap(process: subprocess.Popen[bytes]) -> None:
    try:
        process.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    if process.stdout:
        process.stdout.close()


def _serve(niceness: int) -> NoReturn:
    # Only the engine itself needs to come first, so its raised priority is not passed on.
    os.nice(niceness - min(os.nice(0), 0))
    reuse_memory()
    # Libraries print, so the answers get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: SimpleQueue[_Message] = SimpleQueue()
    threading.Thread(target=_listen, args=(os.dup(0), requests), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def tell(*values: object) -> None:
        _send(answers, values)

    try:
        while True:
            tell(*_perform(tell, *requests.get()))
    finally:
        _end_group()


def _perform(
    tell: Callable[..., None], task: str, arguments: dict[str, Any], drafts: bool
) -> tuple[str, object]:
    module, function = task.split(":")
    arguments["progress"] = lambda stage, done: tell("progress", stage, float(done))
    if drafts:
        arguments["on_draft"] = lambda draft: tell("draft", draft)
    try:
        return "done", getattr(import_module(module), function)(**arguments)
    except Problem as problem:
        return "problem", str(problem)
    except MemoryError:
        return "problem", "out of memory. Close other programs, or use a shorter file."
    except BrokenPipeError:
        raise
    except Exception as error:
        return "problem", log_crash(error)


def _listen(descriptor: int, requests: SimpleQueue[_Message]) -> None:
    """The pipe closes when the work is interrupted, and when the caller dies in any way."""
    for request in _messages(os.fdopen(descriptor, "rb")):
        requests.put(request)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    threading.Event().wait(_GRACE_SECONDS / 2)
    _end_group()


def _end_group() -> NoReturn:
    """Ends this process and whatever it started, such as Demucs."""
    os.killpg(os.getpid(), signal.SIGKILL)
    raise SystemExit


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _serve(int(sys.argv[1]))
