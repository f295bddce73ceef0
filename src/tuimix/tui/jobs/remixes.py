"""The jobs that separate a whole song for remixing, and save the remix."""

from dataclasses import asdict
from typing import Any

from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.engine.ipc.protocol import Remix
from tuimix.jam import JamSong
from tuimix.problems import Problem
from tuimix.tui.jobs.exports import deliver
from tuimix.tui.jobs.songs import TASKS, source_of
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.ui_state import UiState


def open_remix(ui: UiState, song: JamSong) -> None:
    def work(job: Job, worker: WorkerProcess) -> str:
        stems_id, outline = worker.run(f"{TASKS}:remix_stems", _source(ui, song), job.progress)
        ui.outline = stems_id, tuple(outline)
        return ui.engine.ask(lambda client: client.open_remix(stems_id, song.title))

    ui.edits.add(Job(song.title, work, song.source_id))


def _source(ui: UiState, song: JamSong) -> dict[str, Any]:
    preview = ui.previews.song(song.id)
    recipe = preview.recipe if preview else ui.settings.recipe()
    return {"path": str(source_of(ui, song)), "recipe": asdict(recipe)}


def save_remix(ui: UiState, remix: Remix) -> None:
    # Two songs may share a title, and then it is the one under the cursor.
    rows = [*(ui.chosen() or ())[:1], *ui.jam.songs]
    song = next((row for row in rows if row.title.startswith(remix.title)), None)
    if song is None:
        raise Problem(f"{remix.title} has left the jam. Add it again to save its remix.")
    mix = {"gains": remix.gains, "threshold": remix.threshold}
    deliver(ui, "Remix", "save_remix", lambda: _source(ui, song) | mix)
    ui.say("Saving the remix…")
