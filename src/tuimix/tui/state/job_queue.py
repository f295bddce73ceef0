"""Slow work, one job after another in a worker thread, with progress and cancelling."""

import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeAlias

from textual.message import Message

from tuimix.library.crashes import log_crash
from tuimix.problems import Cancelled, Problem
from tuimix.tui.state.messages import Changed, Said
from tuimix.workers.process import WorkerProcess

_LINGER_SECONDS = 120
# Returns a line to show, often empty.
Step: TypeAlias = Callable[["Job", WorkerProcess], str]


@dataclass(eq=False)
class Job:
    title: str
    work: Step
    # The source id of the song in whose row the progress shows.
    song: str = ""
    # The file, for a job that adds a song.
    path: str = ""
    # Makes only the song's drafts. If it is still set when `work` runs, `work` makes them.
    draft: Step | None = None
    urgent: bool = False
    # Nobody asked for it, so it is neither shown nor cancelled in place of what they did ask for.
    hidden: bool = False
    # The name of the jam that asked for it. It goes on when another is opened, out of sight.
    jam: str = ""
    # Its turn among jobs that are otherwise equal.
    number: int = field(default_factory=itertools.count().__next__)
    stage: str = "waiting"
    done: float = 0.0
    started: float = 0.0
    ends: float = 0.0
    cancelled: threading.Event = field(default_factory=threading.Event)

    def progress(self, stage: str, done: float) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        now = time.monotonic()
        if done > max(self.done, 0.15):
            self.ends = now + (now - self.started) * (1 - done) / done
        self.stage, self.done = stage, done


def _precedence(job: Job) -> tuple[bool, bool, bool, int]:
    """Urgent jobs go first, then every song's drafts, then the rest in the order given."""
    return not job.started, not job.urgent, job.urgent or not job.draft, job.number


class JobQueue:
    def __init__(self, post: Callable[[Message], object]) -> None:
        self._post = post
        self._changed = threading.Condition()
        self._working = False
        self._gatherers = 0
        self._idle_until = 0.0
        self._worker = WorkerProcess()
        # Replaced whole at each change, so the screen reads it without the lock.
        self.queue: tuple[Job, ...] = ()
        # Lets whoever is still finding jobs notice that they are no longer wanted.
        self.clearings = 0

    def add(self, job: Job) -> None:
        with self._changed:
            self._put_in_order([*self.queue, job])
            if not self._working:
                self._working = True
                threading.Thread(target=self._work, name="jobs", daemon=True).start()

    def linger(self) -> None:
        """Keep the worker for a while once it is idle, as the next job will find its song open."""
        self._idle_until = time.monotonic() + _LINGER_SECONDS

    def move_up(self, job: Job) -> None:
        """It is next, once the work in hand is done."""
        with self._changed:
            job.urgent, job.number = True, min(each.number for each in (job, *self.queue)) - 1
            self._put_in_order(self.queue)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """While more songs may be added, only drafts and urgent jobs begin."""
        with self._changed:
            self._gatherers += 1
        try:
            yield
        finally:
            with self._changed:
                self._gatherers -= 1
                self._changed.notify()

    def cancel(self, *jobs: Job) -> None:
        with self._changed:
            mine = set(jobs).intersection(self.queue)
            self._put_in_order(job for job in self.queue if job not in mine)
            for job in mine:
                job.cancelled.set()
                if job.started:
                    self._worker.interrupt()

    def clear(self) -> None:
        self.clearings += 1
        self._idle_until = 0.0
        self.cancel(*self.queue)
        self._worker.interrupt()

    def _put_in_order(self, jobs: Iterable[Job]) -> None:
        self.queue = tuple(sorted(jobs, key=_precedence))
        self._changed.notify()
        self._post(Changed())

    def _work(self) -> None:
        while turn := self._next():
            job, step = turn
            goes_on = self._run(job, step) and step is job.draft
            with self._changed:
                if goes_on:
                    job.draft = None
                    job.stage, job.done, job.started, job.ends = "waiting", 0.0, 0.0, 0.0
                self._put_in_order(other for other in self.queue if goes_on or other is not job)

    def _run(self, job: Job, step: Step) -> bool:
        """Whether it went well."""
        try:
            if line := step(job, self._worker):
                self._post(Said(line))
            return True
        except Cancelled:
            pass
        except Problem as problem:
            self._post(Said(str(problem), problem=True))
        except Exception as error:
            self._post(Said(f"{job.title}: {log_crash(error)}", problem=True))
        return False

    def _next(self) -> tuple[Job, Step] | None:
        with self._changed:
            while self.queue or time.monotonic() < self._idle_until:
                if not self.queue:
                    self._changed.wait(self._idle_until - time.monotonic())
                    continue
                job = self.queue[0]
                # With nothing to give way to, one pass saves reading the file twice.
                draft = job.draft if len(self.queue) > 1 and not job.urgent else None
                if draft or job.urgent or not self._gatherers:
                    job.started, job.stage = time.monotonic(), "starting"
                    return job, draft or job.work
                self._changed.wait()
            self._working = False
            self._worker.interrupt()  # An idle worker would hold on to much memory.
            return None
