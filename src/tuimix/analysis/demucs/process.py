"""A running Demucs, and one line for each way in which it can fail."""

import json
import select
import signal
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from tuimix.analysis.demucs.installation import Installation
from tuimix.music import Audio
from tuimix.problems import Problem

_RUNNER = Path(__file__).with_name("runner.py")
_POLL_SECONDS = 0.2
_OUT_OF_MEMORY = ("MemoryError", "allocate memory", "out of memory", "bad_alloc")


class DemucsProcess:
    """`waiting` is called several times a second, and may raise to give up."""

    def __init__(self, installation: Installation, waiting: Callable[[], None]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  It lasts as long as the process.
        model = [installation.model, installation.weights or "", *installation.files]
        try:
            # Not as a file, or its neighbours here would hide modules of the same names.
            self._process = subprocess.Popen(
                [installation.python, "-c", _RUNNER.read_text(), *model],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=installation.environment(),
                cwd="/",
                bufsize=0,
            )
        except OSError as error:
            raise Problem(
                f"HT Demucs can't be started ({installation.python}: {error.strerror}). "
                "Run `tuimix demucs setup` again."
            ) from None
        facts = json.loads(self._read_line(waiting))
        self.sources: list[str] = facts["sources"]
        self.rate: int = facts["rate"]
        # Where the last segment was separated. A GPU counts only once it has done one.
        self.device = "cpu"

    def separate(self, audio: Audio, waiting: Callable[[], None]) -> Audio:
        """(sources, frames, 2), for at most one of the network's segments at its own rate."""
        assert self._process.stdin
        request = memoryview(b"%d\n" % len(audio) + np.asarray(audio, "<f4").tobytes())
        with suppress(BrokenPipeError):  # Reading tells why.
            while request:
                request = request[self._process.stdin.write(request) :]
        self.device = self._read_line(waiting)
        answer = self._read(len(self.sources) * len(audio) * 8, waiting)
        stems = np.frombuffer(answer, "<f4").reshape(len(self.sources), -1, 2)
        if not np.isfinite(stems).all():
            raise Problem("HT Demucs gave no numbers. Run `tuimix demucs setup` again.")
        return stems

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._log.close()

    def _read_line(self, waiting: Callable[[], None]) -> str:
        line = b""
        while not line.endswith(b"\n"):
            line += self._read(1, waiting)
        return line.decode().strip()

    def _read(self, size: int, waiting: Callable[[], None]) -> bytearray:
        assert self._process.stdout
        received = bytearray()
        try:
            while len(received) < size:
                if not select.select([self._process.stdout], [], [], _POLL_SECONDS)[0]:
                    waiting()
                elif piece := self._process.stdout.read(size - len(received)):
                    received += piece
                else:
                    raise self._failure()
        except BaseException:
            self.close()
            raise
        return received

    def _failure(self) -> Problem:
        killed = self._process.wait() == -signal.SIGKILL
        self._log.seek(0)
        said = self._log.read()[-2000:].decode(errors="replace")
        last = (said.strip().splitlines() or ["no message"])[-1][:200]
        if killed or any(sign in last for sign in _OUT_OF_MEMORY):
            return Problem("HT Demucs ran out of memory. Close other programs, and try again.")
        return Problem(f"HT Demucs failed ({last}). Run `tuimix demucs setup` again.")
