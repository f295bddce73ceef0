"""The song view's jobs: separating the whole song, hearing and cutting bars, saving a remix."""

from collections.abc import Callable
from contextlib import suppress
from typing import Literal

from tuimix.audio.bars import BeatSpan
from tuimix.audio.lines import Line
from tuimix.engine.ipc.protocol import Remix
from tuimix.jam import JamSong
from tuimix.jobs import cut_tasks, tasks
from tuimix.jobs.runner import Runner
from tuimix.jobs.song_commands import song_file
from tuimix.problems import Problem
from tuimix.tui.jobs.edits import commands_for, edit
from tuimix.tui.jobs.exports import deliver
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.marks import Marks
from tuimix.tui.state.ui_state import UiState
from tuimix.workers.process import WorkerProcess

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
    path, target = str(song_file(song)), ui.target(song)

    def separate(job: Job, worker: WorkerProcess) -> str:
        commands = commands_for(ui, job, worker)

        def show(stems: cut_tasks.Opened) -> None:
            job.progress(job.stage, job.done)
            commands.open(target, stems, play=False)
            if job.cancelled.is_set():
                ui.send("close-remix")

        # The engine holds the stems last opened.
        if held := ui.stems.get(song.source_id):
            with suppress(Problem):
                show(held)
                return ""
        show(stems := commands.separate(target, show))
        ui.stems = {song.source_id: stems}
        return ""

    def warm_up(job: Job, worker: WorkerProcess) -> str:
        Runner(job.progress, worker)(cut_tasks.warm_up, path, song.id)
        return ""

    ui.edits.linger()
    ui.edits.add(Job(song.title, warm_up, song.source_id, hidden=True))
    if not (ui.state.remix and is_of(ui.state.remix, song)):
        ui.separations.add(Job(song.title, separate, song.source_id))


def close_song(ui: UiState) -> None:
    ui.separations.clear()
    ui.closed_remix = True
    ui.send("close-remix")


def loop_marked(ui: UiState, song: JamSong, marked: Callable[[], Marks | Literal[False]]) -> None:
    """`marked` is asked when the turn comes, so that a held key makes no backlog."""
    target = ui.target(song)

    def work(job: Job, worker: WorkerProcess) -> str:
        if marks := marked():
            commands = commands_for(ui, job, worker)
            cut_id = commands.prepared(target, marks.span, "audition", marks.line)
            if marked():
                ui.engine.ask(lambda client: client.add_cut(cut_id, "audition", jam=target.jam))
        return ""

    if not any(job.title == _LOOPING and not job.started for job in ui.edits.queue):
        ui.edits.add(Job(_LOOPING, work, song.source_id))


def cut(ui: UiState, song: JamSong, span: BeatSpan, what: str, line: Line | None = None) -> None:
    target = ui.target(song)
    edit(ui, target, lambda commands: commands.cut(target, span, what, line))


def pad_line(ui: UiState, song: JamSong, span: BeatSpan, line: Line) -> None:
    target = ui.target(song)
    edit(ui, target, lambda commands: commands.pad_line(target, span, line))


def save_remix(ui: UiState, song: JamSong, remix: Remix) -> None:
    def write(run: Runner, folder: str) -> tasks.Delivered:
        path = str(song_file(song))
        gains = dict(zip(remix.stems, remix.gains, strict=True))
        return run(tasks.save_remix, folder, path, song.id, gains, remix.threshold)

    deliver(ui, "Remix", write)
    ui.say("Saving the remix…")
