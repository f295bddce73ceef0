"""Tells the machine's faults from a program's: a virtual machine's cores stand still at times."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np

# No program can keep this one waiting, so it is late only when its core has stopped.
_WITNESS = """
import os, sys, time
core, nap = int(sys.argv[1]), float(sys.argv[2])
os.sched_setaffinity(0, [core])
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(90))
woke = time.monotonic()
while True:
    due = woke + nap
    time.sleep(nap)
    if (woke := time.monotonic()) - due > nap / 2:
        os.write(1, b"%f %f\\n" % (due, woke))
"""


class Stalls:
    """When any core stood still, by time.monotonic()."""

    def __init__(self) -> None:
        self.spans = np.zeros((0, 2))

    def longest(self, start: float = 0, end: float = np.inf) -> float:
        """Of those that touch that stretch of time."""
        spans = self.spans[(self.spans[:, 1] > start) & (self.spans[:, 0] < end)]
        return float(np.diff(spans).max(initial=0))

    def __str__(self) -> str:
        lengths = np.diff(self.spans)
        counts = ", ".join(f"{(lengths > ms / 1000).sum()} over {ms} ms" for ms in (3, 10, 30))
        return f"stalls of the machine: {counts}; the longest {self.longest() * 1000:.0f} ms"


@contextmanager
def watching_stalls(nap: float = 0.002) -> Iterator[Stalls]:
    """They are filled in at the end. A stall can be up to `nap` longer than it is seen to be."""
    stalls = Stalls()
    with tempfile.TemporaryFile("a+") as log:
        with ExitStack() as stack:
            for core in os.sched_getaffinity(0):
                command = [sys.executable, "-c", _WITNESS, str(core), str(nap)]
                stack.callback(stack.enter_context(subprocess.Popen(command, stdout=log)).kill)
            yield stalls
        log.seek(0)
        joined: list[list[float]] = []
        for start, end in sorted(tuple(map(float, line.split())) for line in log):
            if joined and start < joined[-1][1] + 1.5 * nap:
                joined[-1][1] = max(joined[-1][1], end)
            else:
                joined.append([start, end])
    stalls.spans = np.array(joined).reshape(-1, 2)
