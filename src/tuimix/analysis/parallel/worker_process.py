"""Runs heavy work in a process of its own, at low priority.

The caller's threads never wait for the GIL, and cancelling doesn't wait for the work to check.
"""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any, NoReturn

from tuimix.analysis.parallel.allocator import reuse_memory
from tuimix.library.crashes import log_crash
from tuimix.music import Progress
from tuimix.problems import Cancelled, Problem

_NICENESS = 10
# How long interrupted work has to remove its unfinished files.
_GRACE_SECONDS = 1.0
_KILLED = (
    "The work was ended from outside, most likely for want of memory. "
    "Close other programs and try again."
)


class _Refusal(Problem):
    """The task's own problem. The process is fit for the next task."""


class WorkerProcess:
    """One process, started on demand and kept between tasks so that it imports only once."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def run(
        self,
        task: str,
        arguments: dict[str, Any],
        progress: Progress,
        on_draft: Callable[[Any], object] | None = None,
    ) -> Any:
        """Call "module:function" with the arguments, `progress` and perhaps `on_draft`.

        What goes in and comes out must fit JSON. Raises Problem, or Cancelled if interrupted.
        """
        process = self._process = self._process or _start()
        try:
            progress("starting", 0.0)
            for kind, *values in _exchange(process, _line(task, arguments, bool(on_draft))):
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
            raise Cancelled if self._process is not process else Problem(_KILLED)
        except _Refusal:
            raise
        except BaseException:
            self.interrupt()
            raise

    def interrupt(self) -> None:
        """End the process, from any thread and without waiting for it."""
        process, self._process = self._process, None
        if process and process.stdin:
            process.stdin.close()
            threading.Thread(target=_reap, args=(process,), daemon=True).start()


def _start() -> subprocess.Popen[bytes]:
    # Not multiprocessing, which crashes inside a running Textual app.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        # A group, and not a session: Linux weighs niceness only within a session.
        process_group=0,
    )


def _exchange(process: subprocess.Popen[bytes], request: bytes) -> Iterator[list[Any]]:
    assert process.stdin and process.stdout
    # The pipes may be closed, or a line cut short, by an interruption.
    with suppress(OSError, ValueError):
        process.stdin.write(request)
        yield from map(json.loads, process.stdout)


def _reap(process: subprocess.Popen[bytes]) -> None:
    try:
        process.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    if process.stdout:
        process.stdout.close()


def _line(*values: object) -> bytes:
    return json.dumps(values).encode() + b"\n"


def _serve() -> NoReturn:
    os.nice(_NICENESS)
    reuse_memory()
    # Libraries print, so the answers get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(os.dup(0), requests), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def tell(*values: object) -> None:
        answers.write(_line(*values))
        answers.flush()

    try:
        while True:
            tell(*_perform(tell, *json.loads(requests.get())))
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


def _listen(descriptor: int, requests: SimpleQueue[bytes]) -> None:
    """The pipe closes when the work is interrupted, and when the caller dies in any way."""
    for line in os.fdopen(descriptor, "rb"):
        requests.put(line)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    threading.Event().wait(_GRACE_SECONDS / 2)
    _end_group()


def _end_group() -> NoReturn:
    """Ends this process and whatever it started, such as Demucs."""
    os.killpg(os.getpid(), signal.SIGKILL)
    raise SystemExit


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _serve()
