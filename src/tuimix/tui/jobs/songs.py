"""The jobs that bring songs into the jam and extract them again."""

import threading
from collections.abc import Callable, Sequence, Set
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from tuimix.engine.commands.targets import Target
from tuimix.jam import JamSong
from tuimix.jobs import tasks
from tuimix.jobs.repair import repair
from tuimix.jobs.runner import Runner
from tuimix.jobs.song_commands import SongCommands, song_file
from tuimix.library.crashes import log_crash
from tuimix.library.identities import remember_place, source_id
from tuimix.library.sources import find_songs
from tuimix.music import Recipe
from tuimix.problems import Cancelled, Problem
from tuimix.tui.jobs.edits import analyse_again, job_for
from tuimix.tui.jobs.improving import offer_demucs
from tuimix.tui.state.arrivals import Request
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.messages import Said
from tuimix.tui.state.ui_state import UiState
from tuimix.workers.process import WorkerProcess

# Known songs join the jam in the order that they were named.
_looking_up = threading.Lock()


def add_songs(ui: UiState, paths: Sequence[Path], *, opening: bool = False) -> None:
    """Known songs join at once, even while others are being analysed.

    When `opening` a jam, its drafts are finished too.
    """
    drafts = [song for song in ui.jam.songs if song.draft and opening]
    clearings, request = ui.jobs.clearings, Request(opening, ui.arrivals.commands_given)

    jam = ui.state.name

    def look_up() -> None:
        with ui.jobs.gathering(), _looking_up:
            files = (_told(ui, song_file, song) for song in drafts)
            unfinished = filter(None, files)
            for named in (*unfinished, *paths):
                for path in _told(ui, find_songs, [named], lambda line: ui.tell(Said(line))) or ():
                    if ui.jobs.clearings != clearings:
                        return
                    _told(ui, _add_song, ui, jam, path, request)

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


def _add_song(ui: UiState, jam: str, path: Path, request: Request) -> None:
    from tuimix.analysis.extract import cached_song

    source, recipe = source_id(path), ui.settings.jam_recipe(improves=bool(ui.improver))
    held = ui.engine.ask(lambda client: client.jam(jam).song(source))
    waiting = (job for job in ui.jobs.queue if (job.jam, job.song) == (jam, source) and job.path)
    if earlier := next(waiting, None):
        if not request.opening:
            ui.tell(Said(f"{earlier.title} is already on its way."))
        return
    if held and held.is_whole:
        _meet_again(ui, Target.of(jam, held), path, request)
        return
    joined = held is not None
    if not joined:
        ui.arrivals.expect(source, request)

    def join(song_id: str) -> None:
        nonlocal joined
        # A song that the user removed as a draft stays away.
        ui.engine.ask(lambda client: client.add_song(song_id, if_absent=not joined, jam=jam))
        joined = True
        job.title = row.title if (row := ui.jam.song(job.song)) else job.title

    def runner(worker: WorkerProcess) -> Runner:
        """With new tags, a song that the jam has is known only once its file is decoded."""
        run = Runner(job.progress, worker)
        if not joined and (song := run(tasks.identify_song, str(path))) != job.song:
            job.song = song
            ui.arrivals.expect(song, request)
            if (row := ui.engine.ask(lambda client: client.jam(jam).song(song))) and row.is_whole:
                _meet_again(ui, Target.of(jam, row), path, request)
                raise Cancelled
        return run

    def draft(job: Job, worker: WorkerProcess) -> str:
        if song_id := runner(worker)(tasks.draft_song, str(path), asdict(recipe)):
            join(song_id)
        return ""

    def work(job: Job, worker: WorkerProcess) -> str:
        on_draft = join if job.draft else None
        song_id, warnings = runner(worker)(tasks.analyse_song, str(path), asdict(recipe), on_draft)
        _warn(ui, path, warnings)
        join(song_id)
        offer_demucs(ui, song_id)
        return ""

    title = held.title if held else path.stem
    job = Job(title, work, source, str(path.absolute()), None if held else draft, jam=jam)
    if known := cached_song(path, recipe):
        join(known.id)
        _warn(ui, path, known.warnings)
        offer_demucs(ui, known.id)
    else:
        ui.jobs.add(job)


def _meet_again(ui: UiState, target: Target, path: Path, request: Request) -> None:
    """Adding a song again says where its file is now, and mends any of its tiles that need it."""
    remember_place(target.song, path)
    if not request.opening:
        said = f"{target.name} is already in the jam."
        ui.edits.add(job_for(ui, target, lambda commands: repair(commands, target) or said))


def _warn(ui: UiState, path: Path, warnings: Sequence[str]) -> None:
    for warning in warnings:
        ui.warn_once(path.name, warning)


def extract_again(ui: UiState, song: JamSong, **changes: Any) -> None:
    target = ui.target(song)
    analyse_again(
        ui, target, lambda each: each.extract(target, lambda old: replace(old.recipe, **changes))
    )


def use_grid(ui: UiState, song: JamSong, recipe: Recipe) -> None:
    target = ui.target(song)

    def fix(commands: SongCommands) -> str:
        return commands.extract(target, lambda old: old.recipe.with_grid_of(recipe), is_fix=True)

    analyse_again(ui, target, fix)
