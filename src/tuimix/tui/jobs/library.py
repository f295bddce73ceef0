"""The slow work that the library's panel asks for."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tuimix.engine.commands.placing import for_a_search
from tuimix.problems import Problem
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.messages import Changed, Said
from tuimix.tui.state.ui_state import UiState
from tuimix.workers.process import WorkerProcess

if TYPE_CHECKING:
    from tuimix.library.fit.heard import Heard


def add_to_library(ui: UiState, paths: Sequence[Path]) -> None:
    """The engine notices the new files, and analyses them while it plays."""
    paths = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    if missing := [path for path in paths if not os.path.exists(path)]:  # noqa: PTH110
        raise Problem(f"{missing[0]}: no such file or folder. Check the name.")

    def work(job: Job, worker: WorkerProcess) -> str:
        for line in worker.run("tuimix.jobs.scan:take_in", {"paths": paths}, job.progress):
            ui.tell(Said(line, problem=True))
        return ""

    if paths:
        ui.edits.add(Job(f"{paths[0].name} into the library", work))


def describe_playing(ui: UiState, done: Callable[["Heard | None"], object]) -> None:
    """`done` is called in another thread."""
    jam = for_a_search(ui.jam)

    def work(job: Job, worker: WorkerProcess) -> str:
        heard = None
        try:
            asked = {"jam": jam, "tiles": jam.audible()}
            heard = worker.run("tuimix.jobs.fitting:heard_among", asked, job.progress)
        finally:
            done(heard)
            ui.tell(Changed())
        return ""

    ui.edits.add(Job("what is playing", work, hidden=True))
