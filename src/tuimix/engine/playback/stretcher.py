"""Keeps the sounds that the jam needs, making them in other processes, most urgent first."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

import msgspec
import numpy as np

from tuimix.engine.ipc.address import log_path
from tuimix.engine.playback.sounds import ANSWER
from tuimix.engine.playback.voices import Sound
from tuimix.music import Audio

_FRAME_BYTES = 8
# Sounds that might be wanted soon are made ahead up to this size, and old ones are kept up to that.
_AHEAD_BYTES = 256 * 2**20
_SPARE_BYTES = 32 * 2**20
_SILENCE = np.zeros((2, 1), np.float32)


class Stretcher:
    """`on_made(sound, problem)` is called from a thread. A sound with a problem is silent."""

    def __init__(self, on_made: Callable[[Sound, str], None]) -> None:
        self._on_made = on_made
        self._made: dict[Sound, Audio] = {}
        self._making: set[Sound] = set()
        self._urgent: list[Sound] = []
        self._ahead: list[Sound] = []
        self._changed = threading.Condition()
        self._closed = False
        # The second only joins in when the music is waiting.
        self._threads = [
            threading.Thread(target=self._work, args=(eager,), name="stretcher", daemon=True)
            for eager in (True, False)
        ]
        for thread in self._threads:
            thread.start()

    def get(self, sound: Sound) -> "Audio | None":
        return self._made.get(sound)

    def want(self, urgent: Sequence[Sound], ahead: Sequence[Sound]) -> None:
        sizes = np.cumsum([sound.frames * _FRAME_BYTES for sound in ahead])
        ahead = ahead[: int(np.searchsorted(sizes, _AHEAD_BYTES))]
        with self._changed:
            self._urgent, self._ahead = list(urgent), list(ahead)
            wanted, spare = {*urgent, *ahead}, 0
            for sound in reversed([sound for sound in self._made if sound not in wanted]):
                spare += sound.frames * _FRAME_BYTES
                if spare > _SPARE_BYTES:
                    del self._made[sound]
            self._changed.notify_all()

    def retry(self) -> None:
        """Forget the failures, as their songs may be back."""
        with self._changed:
            self._made = {key: audio for key, audio in self._made.items() if audio is not _SILENCE}

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(timeout=5)

    def _next(self, eager: bool) -> Sound | None:
        with self._changed:
            while not self._closed:
                for sound in self._urgent + self._ahead if eager else self._urgent:
                    if sound not in self._made and sound not in self._making:
                        self._making.add(sound)
                        return sound
                self._changed.wait()
        return None

    def _work(self, eager: bool) -> None:
        worker = _Worker()
        while sound := self._next(eager):
            result = worker.make(sound)
            with self._changed:
                self._making.remove(sound)
                self._made[sound] = _SILENCE if isinstance(result, str) else result
            self._on_made(sound, result if isinstance(result, str) else "")
        worker.close()


class _Worker:
    """A process that runs sounds.py. It ends by itself when its input closes."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self._start()

    def _start(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", "-m", "tuimix.engine.playback.sounds"]
        # In the engine's session, its work would be charged to the engine, which would then wait.
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        if os.getpriority(os.PRIO_PROCESS, 0) < 0:  # Only the engine itself needs to come first.
            os.setpriority(os.PRIO_PROCESS, self._process.pid, 0)
        return self._process

    def make(self, sound: Sound) -> "Audio | str":
        """The audio, or else what went wrong. A process that has died gets one successor."""
        for _ in range(2):
            with suppress(OSError, EOFError):
                return self._ask(self._process or self._start(), sound)
            self.close()
        return f"A loop could not be stretched. The details are in {log_path()}."

    @staticmethod
    def _ask(process: "subprocess.Popen[bytes]", sound: Sound) -> "Audio | str":
        assert process.stdin and process.stdout
        process.stdin.write(msgspec.json.encode(sound) + b"\n")
        process.stdin.flush()
        if len(header := process.stdout.read(ANSWER.size)) < ANSWER.size:
            raise EOFError
        made, size = ANSWER.unpack(header)
        if len(content := process.stdout.read(size)) < size:
            raise EOFError
        return np.frombuffer(content, np.float32).reshape(2, -1) if made else content.decode()

    def close(self) -> None:
        if self._process:
            with suppress(OSError), self._process as process:
                process.kill()
        self._process = None
