"""The jobs that cut and change tiles. Each is a song command, run in its turn by the worker."""

from collections.abc import Callable
from typing import Any

from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.jam import JamSong, Tile
from tuimix.music import Progress
from tuimix.problems import Problem
from tuimix.tui.jobs.song_commands import SongCommands
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.pages import pages
from tuimix.tui.state.ui_state import UiState


def commands_for(ui: UiState, job: Job, worker: WorkerProcess) -> SongCommands:
    def run(
        task: str,
        arguments: dict[str, Any],
        on_draft: Callable[[Any], object] | None = None,
        progress: Progress = job.progress,
    ) -> Any:
        return worker.run(task, arguments, progress, on_draft)

    return SongCommands(ui.engine.ask, run, ui.memory.places)


def edit(ui: UiState, song: JamSong, command: Callable[[SongCommands], str]) -> None:
    if any(job.song == song.source_id for job in ui.jobs.queue):
        raise Problem(f"New loops of {song.title} are on their way. Try again when they are here.")

    def work(job: Job, worker: WorkerProcess) -> str:
        if not ui.jam.song(song.source_id):
            return ""
        return f"{command(commands_for(ui, job, worker))} {ui.keymap.key('undo')} undoes it."

    ui.edits.add(Job(song.title, work, song.source_id))


def next_alternative(ui: UiState, song: JamSong, tile: Tile) -> None:
    edit(ui, song, lambda commands: commands.alternative(song, tile))


def subtract(ui: UiState, song: JamSong, tile: Tile, other: Tile) -> None:
    edit(ui, song, lambda commands: commands.subtract(song, tile, other))


def recut(ui: UiState, how: str, song: JamSong, tile: Tile, value: float | str) -> None:
    ui.edits.linger()
    edit(ui, song, lambda commands: commands.recut(song, tile, how, value))


def split(ui: UiState, song: JamSong, tile: Tile, into: str) -> None:
    def split_and_tell(commands: SongCommands) -> str:
        said = commands.split(song, tile, into)
        row = ui.engine.ask(lambda client: client.refresh().jam.song(song.source_id)) or song
        for page in pages(row):
            if page.section is None and len(row.tiles) - 1 in page.tiles:
                return f"{said} The new tiles are under {page.label}."
        return f"{said} The new tiles are at the end of its row."

    edit(ui, song, split_and_tell)
