"""The half of a link that runs here: it takes in sound and exports, and measures the delay."""

import statistics
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import IO

import numpy as np

from tuimix.engine.devices.output_device import OutputDevice
from tuimix.engine.ipc.protocol import BadMessage, Delay
from tuimix.problems import Problem
from tuimix.remote import wire
from tuimix.remote.downloads import Downloads
from tuimix.remote.jitter import JitterBuffer

_PING_SECONDS = 0.2
_MOST_DEVICE_SECONDS = 0.05
# A smaller change of the delay is not worth redrawing the screen for.
_NOTICEABLE_SECONDS = 0.015
_TOO_MANY_GAPS, _GAP_MEMORY_PINGS = 5, 100


class NearEnd:
    """Serves one login. `dead` is set when the far end has gone or fallen silent."""

    def __init__(
        self,
        source: IO[bytes],
        sink: IO[bytes],
        buffer: JitterBuffer,
        device: OutputDevice,
        downloads: Downloads,
        opus: bool,
    ) -> None:
        self.dead, self.drained = threading.Event(), threading.Event()
        self.finished: set[str] = set()
        self.failure: Problem | None = None
        self.export_problem = ""
        self._source, self._sender = source, wire.Sender(sink)
        self._buffer, self._device, self._downloads, self._opus = buffer, device, downloads, opus
        self._decode: Callable[[bytes], bytes] = bytes
        if opus:
            from tuimix.remote.codecs import PacketDecoder

            self._decode = PacketDecoder().decode
        self._serial = 0
        self._heard_at = time.monotonic()
        self._round_trips: deque[float] = deque(maxlen=25)
        self._gap_counts: deque[int] = deque(maxlen=_GAP_MEMORY_PINGS)
        self._reported: Delay | None = None
        self._threads = [
            threading.Thread(target=self._until_broken, args=(job,), daemon=True)
            for job in (self._receive, self._ping)
        ]
        for thread in self._threads:
            thread.start()

    def drain(self) -> None:
        """Wait for the exports that are still on their way."""
        with suppress(OSError, ValueError):
            self._sender.send(wire.Drain())
        while not self.drained.wait(0.05) and not self.dead.is_set():
            pass

    def join(self) -> None:
        """Call this once the stream has been closed."""
        for thread in self._threads:
            thread.join()
        self._downloads.abandon()

    def _until_broken(self, job: Callable[[], None]) -> None:
        try:
            job()
        except BadMessage as problem:
            self.failure = problem
        except OSError:
            pass
        finally:
            self.dead.set()

    def _receive(self) -> None:
        for message in wire.receive(self._source, wire.HOMEWARD):
            self._heard_at = time.monotonic()
            match message:
                case wire.Samples():
                    self._serial, content = message.serial, self._decode(message.content)
                    samples = np.frombuffer(content, "<i2", len(content) // 4 * 2)
                    self._buffer.push(samples.reshape(-1, 2) / np.float32(32768))
                case wire.Pong() if 0 <= self._heard_at - message.time < 3600:
                    self._round_trips.append(self._heard_at - message.time)
                case wire.FilePiece():
                    self._sender.send(wire.Receipt(self._store(message)))
                case wire.Finished() if len(self.finished) < 10_000:
                    self.finished.add(message.source)
                case wire.Drained():
                    self.drained.set()

    def _store(self, piece: wire.FilePiece) -> bool:
        try:
            return self._downloads.store(piece)
        except Problem as problem:
            self.export_problem = str(problem)
            return False

    def _ping(self) -> None:
        while time.monotonic() - self._heard_at < wire.SILENCE_SECONDS:
            self._sender.send(wire.Ping(time.monotonic(), self._serial))
            if self.dead.wait(_PING_SECONDS):
                return
            self._gap_counts.append(self._buffer.gaps)
            # An unsteady link is slow already, so the sound card need not risk its smallest buffer.
            self._device.buffer.least = min(self._buffer.seconds / 2, _MOST_DEVICE_SECONDS)
            if self._round_trips:
                self._report()

    def _report(self) -> None:
        choppy = self._gap_counts[-1] - self._gap_counts[0] >= _TOO_MANY_GAPS and not self._opus
        advice = "The link can't keep up. Connect with --opus." if choppy else ""
        old, new = (
            self._reported,
            Delay(
                round(statistics.median(list(self._round_trips)), 3),
                round(self._buffer.seconds + self._device.latency, 3),
                self._buffer.gaps + self._device.buffer.dropouts,
                (self.export_problem or self._device.output.problem or advice)[:1000],
            ),
        )
        if (
            old is None
            or (old.gaps, old.problem) != (new.gaps, new.problem)
            or abs(old.total - new.total) > _NOTICEABLE_SECONDS
        ):
            self._reported = new
            self._sender.send(wire.Report(new))
