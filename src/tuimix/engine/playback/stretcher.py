"""Keeps the sounds that the jam needs, making them in other processes, most urgent first."""

import itertools
import threading
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from tuimix.engine.playback import sounds
from tuimix.engine.playback.voices import CLICK, Sound
from tuimix.music import Audio, no_progress
from tuimix.problems import Problem
from tuimix.workers.process import Killed, WorkerProcess

_FRAME_BYTES = 8
# Sounds that might be wanted soon are made ahead up to this size, and old ones are kept up to that.
_AHEAD_BYTES = 256 * 2**20
_MOST_AHEAD = 256
_SPARE_BYTES = 32 * 2**20
# Has a worker import what it needs, before any music waits for it.
_WARM_UP = Sound(CLICK, 1, 44100)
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
        self._closed, self._retries = False, 0
        # The second only joins in when the music is waiting.
        self._threads = [
            threading.Thread(target=self._work, args=(eager,), name="stretcher", daemon=True)
            for eager in (True, False)
        ]
        for thread in self._threads:
            thread.start()

    def get(self, sound: Sound) -> "Audio | None":
        return self._made.get(sound)

    def want(self, urgent: Sequence[Sound], ahead: Iterable[Sound]) -> None:
        """Only as much of `ahead` is read as there is room for."""
        likely, room = dict[Sound, None](), _AHEAD_BYTES // _FRAME_BYTES
        for sound in itertools.islice(ahead, _MOST_AHEAD):
            if sound not in likely and (room := room - sound.all_frames) < 0:
                break
            likely[sound] = None
        with self._changed:
            self._urgent, self._ahead = list(urgent), list(likely)
            wanted, spare = {*urgent, *likely}, 0
            for sound in reversed([sound for sound in self._made if sound not in wanted]):
                spare += sound.all_frames * _FRAME_BYTES
                if spare > _SPARE_BYTES:
                    del self._made[sound]
            self._changed.notify_all()

    def retry(self) -> None:
        """Forget the failures, as their songs may be back."""
        with self._changed:
            self._retries += 1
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
        worker = WorkerProcess(urgent=True)
        _make(worker, _WARM_UP)
        while sound := self._next(eager):
            retries, result = self._retries, _make(worker, sound)
            with self._changed:
                self._making.remove(sound)
                if isinstance(result, str) and retries != self._retries:
                    continue  # Its song may have come back while it was being read.
                self._made[sound] = _SILENCE if isinstance(result, str) else result
            self._on_made(sound, result if isinstance(result, str) else "")
        worker.interrupt()


def _make(worker: WorkerProcess, sound: Sound) -> "Audio | str":
    """The audio, or else what went wrong. A process that has died gets one successor."""
    for _ in range(2):
        try:
            content = worker.run(f"{sounds.__name__}:sound_bytes", {"sound": sound}, no_progress)
            return np.frombuffer(content, np.float32).reshape(2, -1)
        except (Killed, OSError):
            continue
        except Problem as problem:
            return str(problem).rstrip(".")
    return "it could not be stretched, most likely for want of memory"
