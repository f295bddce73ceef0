"""Runs an export, and says where it went: here, or on the user's own machine."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from tuimix.jobs.runner import Runner
from tuimix.jobs.tasks import Delivered
from tuimix.remote.session import current_link, scp_command
from tuimix.tui.input.dropped import dropped_paths
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.messages import Said
from tuimix.tui.state.ui_state import UiState
from tuimix.workers.process import WorkerProcess

_FIRST_FOLDER = "tuimix-loops"


def last_folder(ui: UiState) -> str:
    return ui.memory.export.get("folder") or str(Path(_FIRST_FOLDER).absolute())


def choose_folder(ui: UiState, typed: str) -> None:
    """Remember a folder that was typed or dropped."""
    for path in dropped_paths(typed)[:1]:
        ui.memory.export["folder"] = str(path.absolute())


def deliver(ui: UiState, title: str, write: Callable[[Runner, str], Delivered]) -> None:
    """`write` is given the folder."""
    link, chosen = current_link(), Path(last_folder(ui))
    copy_key = ui.keymap.key("yank")

    def work(job: Job, worker: WorkerProcess) -> str:
        with link.outbox() if link else nullcontext(chosen) as folder:
            place, what, notes = write(Runner(job.progress, worker), str(folder))
        done = f"Exported {', '.join([what, *notes])}"
        command = scp_command([Path(place)]) or ""
        if link:
            place = str(Path(link.home, Path(place).relative_to(folder)))
            line = f"{done}. On its way to {place} on your machine."
        elif command:
            line = f"{done}. To fetch it, run this on your machine ({copy_key} copies):"
        else:
            line = f"{done} to {place}"
        ui.to_copy = command or place
        ui.tell(Said(line, lasting=True, command=command))
        return ""

    ui.edits.add(Job(title, work))
