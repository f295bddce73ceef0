"""Fills the library: names, then tags, then each song's main section, then the rest of it.

It can be stopped at any time, and goes on from there.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import ceil
from pathlib import Path
from typing import Any

from tuimix.analysis import cache_keys
from tuimix.jobs import scan_tasks
from tuimix.jobs.runner import Runner
from tuimix.library import marks
from tuimix.library.catalogue import database, filling
from tuimix.library.catalogue.entries import Stage
from tuimix.library.catalogue.filling import ScanProgress
from tuimix.library.catalogue.survey import survey
from tuimix.library.catalogue.tagging import tags_of
from tuimix.library.sources import Tell
from tuimix.music import Progress, no_progress
from tuimix.problems import Problem
from tuimix.workers.pool import cores, room_for_workers, share_out, worker_pool
from tuimix.workers.process import Killed, WorkerProcess

Show = Callable[[ScanProgress], object]
NO_AUDIO = "no audio files there. Name a song, a playlist or another folder."
_TAGS_AT_ONCE, _LOOK_SECONDS, _NICENESS = 200, 0.3, 10
# A worker takes longer to start than a few short jobs do.
_SHORT_JOBS_A_WORKER = 3


def read_tags(show: Show) -> None:
    paths = filling.files_at(Stage.NAMED)
    for first in range(0, len(paths), _TAGS_AT_ONCE):
        show(ScanProgress("reading tags", first, len(paths)))
        filling.put_tags({path: tags_of(path) for path in paths[first : first + _TAGS_AT_ONCE]})


def finish(tell: Tell, show: Show) -> int:
    """Returns once nothing is left to do, here or in another process, with how many songs went."""
    while True:
        with filling.scanning_alone() as is_ours:
            if is_ours:
                return _work_through(tell, show)
        if progress := filling.scan_state()[0]:
            show(progress)
        time.sleep(_LOOK_SECONDS)


def _work_through(tell: Tell, show: Show) -> int:
    def showing(progress: ScanProgress) -> None:
        filling.put_progress(progress)
        show(progress)

    tried: set[tuple[str, object]] = set()
    steps: dict[str, tuple[Callable[..., None], Callable[[], Sequence[Any]]]] = {
        "describing": (scan_tasks.describe_entry, filling.songs_to_describe),
        "quick pass": (scan_tasks.quick_pass, lambda: filling.files_at(Stage.TAGGED)),
        "full analysis": (
            scan_tasks.full_pass,
            lambda: filling.files_to_finish(cache_keys.versions()),
        ),
    }
    with worker_pool(min(cores(), room_for_workers())) as workers:
        while True:
            if filling.needs_search():
                survey(tell)
            read_tags(showing)
            for name, (task, waiting) in steps.items():
                if jobs := [job for job in waiting() if (name, job) not in tried]:
                    done = _share_out(name, task, jobs, workers, tell, showing)
                    tried.update((name, job) for job in done)
                    break
            else:
                return filling.tidy_up()


def _share_out(
    name: str,
    task: Callable[..., None],
    jobs: Sequence[Any],
    workers: Sequence[WorkerProcess],
    tell: Tell,
    show: Show,
) -> list[Any]:
    """The full analysis gives way to files that are added meanwhile. Returns the jobs it did."""
    begun, done, counting = time.time(), list[Any](), threading.Lock()

    def work(job: Any, worker: WorkerProcess) -> None:
        try:
            Runner(no_progress, worker)(task, job)
        except Problem as problem:
            tell(line := str(problem) if str(job) in str(problem) else f"{job}: {problem}")
            if isinstance(job, Path) and not isinstance(problem, Killed):
                filling.put_problem(job, line)
        with counting:
            done.append(job)
            ends = begun + (time.time() - begun) * len(jobs) / len(done)
            show(ScanProgress(name, len(done), len(jobs), ends))

    def is_urgent() -> bool:
        return task is scan_tasks.full_pass and bool(done) and filling.has_new_files()

    show(ScanProgress(name, 0, len(jobs)))
    least = 1 if task is scan_tasks.full_pass else _SHORT_JOBS_A_WORKER
    share_out((job for job in jobs if not is_urgent()), workers[: ceil(len(jobs) / least)], work)
    return done


def take_in(progress: Progress, paths: Sequence[Path]) -> list[str]:
    """Remembers them, and makes their names and tags searchable. Returns what was left out."""
    left_out: list[str] = []
    marks.write_marks(*(marks.Add(str(path)) for path in paths))
    survey(left_out.append, paths)
    read_tags(lambda state: progress(state.stage, state.done / state.total))
    return left_out + [f"{path}: {NO_AUDIO}" for path in paths if not filling.holds(path)]


def resume(progress: Progress) -> None:
    """Does what is left, unless another process is at it."""
    if filling.has_work():
        with filling.scanning_alone() as is_idle:
            if is_idle:
                database.check()
                _work_through(lambda line: None, lambda progress: None)


def start_in_background() -> None:
    """It outlasts the program that starts it."""
    command = [sys.executable, "-P", "-m", __name__]
    quiet = [(os.POSIX_SPAWN_OPEN, number, os.devnull, os.O_RDWR, 0) for number in range(3)]
    os.posix_spawn(command[0], command, os.environ, setsid=True, file_actions=quiet)


if __name__ == "__main__":
    os.nice(_NICENESS - min(os.nice(0), 0))
    with suppress(Problem):
        finish(lambda line: None, lambda progress: None)
