"""The jobs that cut and change tiles. Each is a song command, run in its turn by the worker."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from tuimix.engine.commands.targets import Target
from tuimix.jobs.dispatch import SongRequest, carry_out
from tuimix.jobs.runner import Runner
from tuimix.jobs.song_commands import SongCommands
from tuimix.problems import Problem
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.pages import pages
from tuimix.tui.state.ui_state import UiState
from tuimix.workers.process import WorkerProcess

# These analyse the whole song again, and so queue with the songs that are being added.
_ANALYSES = ("fix", "fix-tempo", "fix-nudge", "fix-bar", "repair")
# These are often pressed again at once, and are quicker while the worker has the song open.
_RECUTS = ("shift", "resize", "first-beat")


def commands_for(ui: UiState, job: Job, worker: WorkerProcess) -> SongCommands:
    row = ui.jam.song(job.song)
    warn = partial(ui.warn_once, Path(row.source).name if row else job.title)
    return SongCommands(ui.engine.ask, Runner(job.progress, worker), warn)


def job_for(ui: UiState, target: Target, command: Callable[[SongCommands], str]) -> Job:
    title = target.row_in(ui.jam).title if target.jam == ui.state.name else target.name
    return Job(title, lambda *given: command(commands_for(ui, *given)), target.song, jam=target.jam)


def request(ui: UiState, asked: SongRequest) -> None:
    """Queue any action that needs the analysis."""

    def command(commands: SongCommands) -> str:
        said = carry_out(commands, asked)
        return f"{said} {_where_split(commands, asked.target)}" if asked.name == "split" else said

    if asked.name in _ANALYSES:
        analyse_again(ui, asked.target, command)
    elif asked.name == "loop-bars":
        ui.edits.add(job_for(ui, asked.target, command))
    else:
        if asked.name in _RECUTS:
            ui.edits.linger()
        edit(ui, asked.target, command)


def edit(ui: UiState, target: Target, command: Callable[[SongCommands], str]) -> None:
    undo = ui.keymap.key("undo")
    job = job_for(ui, target, lambda commands: f"{command(commands)} {undo} undoes it.")
    if any((other.jam, other.song) == (job.jam, job.song) for other in ui.jobs.queue):
        raise Problem(f"New loops of {job.title} are on their way. Try again when they are here.")
    ui.edits.add(job)


def analyse_again(ui: UiState, target: Target, command: Callable[[SongCommands], str]) -> None:
    ui.jobs.add(replace(job_for(ui, target, command), urgent=True))


def _where_split(commands: SongCommands, target: Target) -> str:
    row = commands.row(target)
    for page in pages(row):
        if page.section is None and len(row.tiles) - 1 in page.tiles:
            return f"The new tiles are on the song's last page, {page.label}."
    return "The new tiles are in its row."
