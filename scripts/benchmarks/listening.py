"""What the sink plays and when, without asking the engine."""

import threading
import time
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from scripts.benchmarks.machine import Stalls
from tests.engine import kit
from tests.engine.kit import RATE, until
from tests.engine.sound_server import SoundServer
from tuimix.engine.devices.realtime import hurry_this_thread
from tuimix.engine.ipc.protocol import State

# A tone's fourth difference stays far below this, and any dropout passes it.
_CLICK = 0.002
_LOUD, _QUIET_SECONDS = 0.01, 0.05
# Breaks this close together are one dropout.
_SAME_BREAK_SECONDS = 0.25
# How long before a dropout is noticed its cause may lie.
_CAUSE_SECONDS = 0.3


class Monitor:
    """Times of arrival: of each break in a tone on the left, and of each onset on the right."""

    def __init__(self) -> None:
        self.breaks: list[float] = []
        # For each break, the block before it and the few from it on.
        self.around: list[list[np.ndarray]] = []
        self.onsets: list[float] = []
        self.seconds = 0.0
        self.closed = False

    def listen(self, server: SoundServer, latency_ms: int) -> None:
        hurry_this_thread()
        seconds, before = latency_ms / 2000, np.zeros((0, 1), np.float32)
        loud = broken = -np.inf
        with server.recording(latency_ms) as record:
            record(1)
            while not self.closed:
                block, now = record(seconds), time.monotonic()
                left, self.seconds = block[:, :1], self.seconds + len(block) / RATE
                if kit.roughness(np.concatenate([before[-4:], left])) > _CLICK or not left.any():
                    if now - broken > _SAME_BREAK_SECONDS:
                        self.breaks.append(now)
                        self.around.append([before])
                    broken = now
                if self.around and now - self.breaks[-1] < _SAME_BREAK_SECONDS:
                    self.around[-1].append(left)
                before = left
                if np.abs(block[:, 1]).max() > _LOUD:
                    self.onsets += [now] * (self.seconds - loud > _QUIET_SECONDS)
                    loud = self.seconds


@contextmanager
def monitoring(server: SoundServer, latency_ms: int) -> Iterator[Monitor]:
    monitor = Monitor()
    thread = threading.Thread(target=monitor.listen, args=(server, latency_ms), daemon=True)
    thread.start()
    until(lambda: monitor.seconds)
    try:
        yield monitor
    finally:
        monitor.closed = True
        thread.join()


class BufferLog:
    """Give `note` to a player's client, to learn what the engine's buffer was at any time."""

    def __init__(self) -> None:
        self._times: list[float] = []
        self._sizes: list[int] = []

    def note(self, state: State) -> None:
        if self._sizes[-1:] != [state.buffer.ms]:
            self._sizes.append(state.buffer.ms)
            self._times.append(time.monotonic())

    def at(self, moment: float) -> int:
        return self._sizes[max(bisect_left(self._times, moment) - 1, 0)]

    def over(self, start: float, end: float) -> str:
        sizes = [self.at(moment) for moment in np.arange(start, end, 0.1)]
        return f"buffer {min(sizes)} to {max(sizes)} ms, median {np.median(sizes):.0f}"


def report_breaks(breaks: list[float], buffers: BufferLog, stalls: Stalls) -> None:
    """A dropout is the machine's if a core had just stood still for half the buffer or more."""
    causes = [
        (stalls.longest(at - _CAUSE_SECONDS, at) * 1000, buffers.at(at - _CAUSE_SECONDS))
        for at in breaks
    ]
    own = sum(stall < buffer / 2 for stall, buffer in causes)
    print(f"{len(breaks)} breaks in the recording, {own} of them with no stall to explain it")
    for stall, buffer in causes[:12]:
        print(f"  a break with a buffer of {buffer} ms, after a stall of {stall:.0f} ms")
    print(stalls)
