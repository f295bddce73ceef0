"""The song view's jobs: separating the whole song, hearing and cutting bars, saving a remix."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any, Literal

from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.audio.bars import Span
from tuimix.engine.ipc.protocol import Remix
from tuimix.jam import JamSong
from tuimix.library.songs import load_facts
from tuimix.problems import Problem
from tuimix.tui.jobs.edits import commands_for, edit
from tuimix.tui.jobs.exports import deliver
from tuimix.tui.jobs.song_commands import CUT_TASKS, song_file
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.ui_state import UiState

_LOOPING = "Looping"


def is_of(remix: Remix, song: JamSong) -> bool:
    """A program may open stems under a title alone."""
    if remix.source_id:
        return remix.source_id == song.source_id
    return song.title.startswith(remix.title)


def open_song(ui: UiState, song: JamSong) -> None:
    """The mix shows first, and then its stems. Bars can be cut meanwhile."""
    if song.draft:
        raise Problem(f"The bars of {song.title} are still being found. Try again in a moment.")
    path = str(song_file(song, ui.memory.places))

    def separate(job: Job, worker: WorkerProcess) -> str:
        commands = commands_for(ui, job, worker)

        def show(stems: Any) -> None:
            job.progress(job.stage, job.done)
            commands.open(song, *stems, play=False)
            if job.cancelled.is_set():
                ui.send("close-remix")

        # The engine holds the stems last opened.
        if held := ui.stems.get(song.source_id):
            with suppress(Problem):
                show(held)
                return ""
        show(stems := commands.separate(song, show))
        ui.stems = {song.source_id: stems}
        return ""

    def warm_up(job: Job, worker: WorkerProcess) -> str:
        worker.run(f"{CUT_TASKS}:warm_up", {"path": path, "song": song.id}, job.progress)
        return ""

    ui.edits.linger()
    ui.edits.add(Job(song.title, warm_up, song.source_id, hidden=True))
    if not (ui.state.remix and is_of(ui.state.remix, song)):
        ui.separations.add(Job(song.title, separate, song.source_id))


def close_song(ui: UiState) -> None:
    ui.separations.clear()
    ui.closed_remix = True
    ui.send("close-remix")


def loop_marked(ui: UiState, song: JamSong, marked: Callable[[], Span | Literal[False]]) -> None:
    """`marked` is asked when the turn comes, so that a held key makes no backlog."""

    def work(job: Job, worker: WorkerProcess) -> str:
        if span := marked():
            cut_id = commands_for(ui, job, worker).prepared(song, span, "audition")
            if marked():
                ui.engine.ask(lambda client: client.add_cut(cut_id, "audition"))
        return ""

    if not any(job.title == _LOOPING and not job.started for job in ui.edits.queue):
        ui.edits.add(Job(_LOOPING, work, song.source_id))


def loop_bars(ui: UiState, song: JamSong, bar: float, bars: float) -> None:
    def work(job: Job, worker: WorkerProcess) -> str:
        commands = commands_for(ui, job, worker)
        return commands.loop_bars(song, commands.span(song, bar, bars))

    ui.edits.add(Job(song.title, work, song.source_id))


def cut(ui: UiState, song: JamSong, span: Span, what: str) -> None:
    edit(ui, song, lambda commands: commands.cut(song, span, what))


def cut_bars(ui: UiState, song: JamSong, bar: float, bars: float, what: str) -> None:
    edit(ui, song, lambda commands: commands.cut(song, commands.span(song, bar, bars), what))


def cut_section(ui: UiState, song: JamSong, which: int, what: str) -> None:
    edit(ui, song, lambda commands: commands.cut_section(song, which, what))


def save_remix(ui: UiState, song: JamSong, remix: Remix) -> None:
    def arguments() -> dict[str, Any]:
        path, recipe = song_file(song, ui.memory.places), load_facts(song.id).recipe
        mix = {"gains": remix.gains, "threshold": remix.threshold}
        return {"path": str(path), "recipe": asdict(recipe)} | mix

    deliver(ui, "Remix", "save_remix", arguments)
    ui.say("Saving the remix…")
