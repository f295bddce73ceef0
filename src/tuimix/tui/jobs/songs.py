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
from tuimix.problems import Cancelled, Problem
from tuimix.tui.state.arrivals import Request
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.messages import Said
from tuimix.tui.state.ui_state import UiState

TASKS = "tuimix.tui.jobs.tasks"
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
            unfinished = filter(None, (_told(ui, source_of, ui, song) for song in drafts))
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

    source, recipe = source_id(path), ui.settings.jam_recipe()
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

    def draft(job: Job, worker: WorkerProcess) -> str:
        arguments = {"path": str(path), "recipe": asdict(recipe)}
        if song_id := worker.run(f"{TASKS}:draft_song", arguments, job.progress):
            join(song_id)
        return ""

    def work(job: Job, worker: WorkerProcess) -> str:
        join(_analyse(ui, job, worker, path, recipe, join if job.draft else None))
        return ""

    title = held.title if held else path.stem
    job = Job(title, work, source, str(path.absolute()), None if held else draft)
    if known := cached_song(path, recipe):
        join(known.id)
        _warn(ui, path, known.warnings)
    else:
        ui.jobs.add(job)


def _analyse(
    ui: UiState,
    job: Job,
    worker: WorkerProcess,
    path: Path,
    recipe: Recipe,
    on_draft: Callable[[str], object] | None = None,
) -> str:
    arguments = {"path": str(path), "recipe": asdict(recipe)}
    song_id, warnings = worker.run(f"{TASKS}:analyse_song", arguments, job.progress, on_draft)
    _warn(ui, path, warnings)
    return song_id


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


def _reanalyse(
    ui: UiState, song: JamSong, recipe_for: Callable[[Song], Recipe], *, is_fix: bool = False
) -> None:
    """The old tiles play on until the new ones are ready."""

    def work(job: Job, worker: WorkerProcess) -> str:
        from tuimix.analysis.extract import cached_song
        from tuimix.library.corrections import remember
        from tuimix.library.songs import load_song

        # Read now and not when asked, so that two fixes in a row add up.
        if not (current := ui.jam.song(song.source_id)):
            return ""
        path = source_of(ui, current)
        stored = load_song(current.id)
        recipe = recipe_for(stored)
        try:
            known = cached_song(path, recipe)
            song_id = known.id if known else _analyse(ui, job, worker, path, recipe)
            return ui.engine.ask(lambda client: client.replace_song(song_id))
        except (Cancelled, Problem):
            # A fix that never reached the tiles must not surprise the next extraction.
            if is_fix:
                remember(stored.recipe, stored.source_id)
            raise

    ui.jobs.add(Job(song.title, work, song.source_id, urgent=True))


def source_of(ui: UiState, song: JamSong) -> Path:
    """The song's file, where it was analysed or where it was last added from."""
    from tuimix.library.songs import load_song

    if not song.source:
        raise Problem(f"{song.title} was sampled, so it has no file. Export it, then add that.")
    # The jam's own copy of the path has lost any bytes that aren't UTF-8.
    first = Path(load_song(song.id).source)
    for path in (first, Path(ui.memory.places.get(song.source_id, first))):
        if path.is_file() and source_id(path) == song.source_id:
            return path
    raise Problem(f"{first}: the song's file has moved or changed. Add it from where it is now.")
