"""The jobs that bring songs into the jam and extract them again."""

import threading
from collections.abc import Callable, Sequence, Set
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.jam import JamSong
from tuimix.library.crashes import log_crash
from tuimix.library.sources import find_songs, source_id
from tuimix.music import Recipe, Song
from tuimix.problems import Problem
from tuimix.tui.jobs.edits import commands_for
from tuimix.tui.jobs.song_commands import TASKS, song_file
from tuimix.tui.state.arrivals import Request
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.messages import Said
from tuimix.tui.state.ui_state import UiState

# Known songs join the jam in the order that they were named.
_looking_up = threading.Lock()


def add_songs(ui: UiState, paths: Sequence[Path], *, opening: bool = False) -> None:
    """Known songs join at once, even while others are being analysed.

    When `opening` a jam, its drafts are finished too.
    """
    drafts = [song for song in ui.jam.songs if song.draft and opening]
    clearings, request = ui.jobs.clearings, Request(opening, ui.arrivals.commands_given)

    def look_up() -> None:
        with ui.jobs.gathering(), _looking_up:
            files = (_told(ui, song_file, song, ui.memory.places) for song in drafts)
            unfinished = filter(None, files)
            for named in (*unfinished, *paths):
                for path in _told(ui, find_songs, [named]) or ():
                    if ui.jobs.clearings != clearings:
                        return
                    _told(ui, _add_song, ui, path, request)

    threading.Thread(target=look_up, daemon=True).start()


def follow_removals(ui: UiState, removed: Set[str], joined: Set[str]) -> None:
    """A song's work stops when it leaves the jam, and goes on if undo brings it back."""
    stopped = [job for job in ui.all_jobs if job.song in removed]
    ui.interrupted |= {job.song: Path(job.path) for job in stopped if job.path}
    if stopped:
        ui.cancel(*stopped)
    if returned := [ui.interrupted.pop(source) for source in joined & ui.interrupted.keys()]:
        add_songs(ui, returned, opening=True)


def _told(ui: UiState, step: Callable[..., Any], *arguments: object) -> Any:
    """One bad file must not stop the rest."""
    try:
        return step(*arguments)
    except Exception as error:
        text = str(error) if isinstance(error, Problem) else log_crash(error)
        ui.tell(Said(text, problem=True))
        return None


def _add_song(ui: UiState, path: Path, request: Request) -> None:
    from tuimix.analysis.extract import cached_song

    source, recipe = source_id(path), ui.settings.jam_recipe(improves=bool(ui.demucs))
    held = ui.engine.ask(lambda client: client.state.jam.song(source))
    ui.memory.found(source, path)
    if waiting := next((job for job in ui.jobs.queue if job.song == source and job.path), None):
        if not request.opening:
            ui.tell(Said(f"{waiting.title} is already on its way."))
        return
    if held and not held.draft:
        if not request.opening:
            ui.tell(Said(f"{held.title} is already in the jam."))
        return
    joined = held is not None
    if not joined:
        ui.arrivals.expect(source, request)

    def join(song_id: str) -> None:
        nonlocal joined
        # A song that the user removed as a draft stays away.
        ui.engine.ask(lambda client: client.add_song(song_id, if_absent=not joined))
        joined = True
        job.title = row.title if (row := ui.jam.song(source)) else job.title

    arguments = {"path": str(path), "recipe": asdict(recipe)}

    def draft(job: Job, worker: WorkerProcess) -> str:
        if song_id := worker.run(f"{TASKS}:draft_song", arguments, job.progress):
            join(song_id)
        return ""

    def work(job: Job, worker: WorkerProcess) -> str:
        on_draft = join if job.draft else None
        song_id, warnings = worker.run(f"{TASKS}:analyse_song", arguments, job.progress, on_draft)
        _warn(ui, path, warnings)
        join(song_id)
        return ""

    title = held.title if held else path.stem
    job = Job(title, work, source, str(path.absolute()), None if held else draft)
    if known := cached_song(path, recipe):
        join(known.id)
        _warn(ui, path, known.warnings)
    else:
        ui.jobs.add(job)


def _warn(ui: UiState, path: Path, warnings: Sequence[str]) -> None:
    for warning in warnings:
        if (line := f"{path.name}: {warning}") not in ui.warned_of:
            ui.warned_of.add(line)
            ui.tell(Said(line, problem=True))


def extract_again(ui: UiState, song: JamSong, **changes: Any) -> None:
    _reanalyse(ui, song, lambda stored: replace(stored.recipe, **changes))


def fix_grid(ui: UiState, song: JamSong, fix: str, value: float | None = None) -> None:
    def corrected(stored: Song) -> Recipe:
        from tuimix.analysis.grid.corrections import correct_grid

        return correct_grid(stored, fix, value)

    _reanalyse(ui, song, corrected, is_fix=True)


def use_grid(ui: UiState, song: JamSong, recipe: Recipe) -> None:
    _reanalyse(ui, song, lambda stored: stored.recipe.with_grid_of(recipe), is_fix=True)


def _reanalyse(
    ui: UiState, song: JamSong, recipe_for: Callable[[Song], Recipe], *, is_fix: bool = False
) -> None:
    def work(job: Job, worker: WorkerProcess) -> str:
        if ui.jam.song(song.source_id):
            warnings = commands_for(ui, job, worker).extract(song, recipe_for, is_fix=is_fix)
            _warn(ui, Path(song.source), warnings)
        return ""

    ui.jobs.add(Job(song.title, work, song.source_id, urgent=True))
