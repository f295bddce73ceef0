"""Slow work, one job after another in a worker thread, with progress and cancelling."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from textual.message import Message

from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.library.crashes import log_crash
from tuimix.problems import Cancelled, Problem
from tuimix.tui.state.messages import Changed, Said


@dataclass(eq=False)
class Job:
    title: str
    # Returns a line to show, often empty.
    work: Callable[["Job", WorkerProcess], str]
    # The source id of the song in whose row the progress shows.
    song: str = ""
    # The file, for a job that adds a song.
    path: str = ""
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


class JobQueue:
    def __init__(self, post: Callable[[Message], object]) -> None:
        self._post = post
        self._lock = threading.Lock()
        self._working = False
        self._worker = WorkerProcess()
        # Replaced whole at each change, so the screen reads it without the lock.
        self.queue: tuple[Job, ...] = ()
        # Lets whoever is still finding jobs notice that they are no longer wanted.
        self.clearings = 0

    def add(self, job: Job, *, first: bool = False) -> None:
        """`first` puts it ahead of the songs that wait to be added."""
        with self._lock:
            waiting = (n for n, j in enumerate(self.queue) if first and j.path and not j.started)
            place = next(waiting, len(self.queue))
            self.queue = (*self.queue[:place], job, *self.queue[place:])
            if not self._working:
                self._working = True
                threading.Thread(target=self._work, name="jobs", daemon=True).start()
        self._post(Changed())

    def cancel(self, *jobs: Job) -> None:
        with self._lock:
            mine = set(jobs).intersection(self.queue)
            self.queue = tuple(job for job in self.queue if job not in mine)
            for job in mine:
                job.cancelled.set()
                if job.started:
                    self._worker.interrupt()

    def clear(self) -> None:
        self.clearings += 1
        self.cancel(*self.queue)
        self._worker.interrupt()

    def _work(self) -> None:
        while job := self._next():
            try:
                if line := job.work(job, self._worker):
                    self._post(Said(line))
            except Cancelled:
                pass
            except Problem as problem:
                self._post(Said(str(problem), problem=True))
            except Exception as error:
                self._post(Said(f"{job.title}: {log_crash(error)}", problem=True))
            with self._lock:
                self.queue = tuple(other for other in self.queue if other is not job)
            self._post(Changed())

    def _next(self) -> Job | None:
        with self._lock:
            if not self.queue:
                self._working = False
                self._worker.interrupt()  # An idle worker would hold on to much memory.
                return None
            job = self.queue[0]
            job.started, job.stage = time.monotonic(), "starting"
            return job
