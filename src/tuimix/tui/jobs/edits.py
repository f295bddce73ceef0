"""The jobs that change one tile's loop."""

from collections.abc import Callable

from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.jam import JamSong, Tile
from tuimix.problems import Problem
from tuimix.tui.jobs.songs import TASKS
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.pages import pages
from tuimix.tui.state.ui_state import UiState


def next_alternative(ui: UiState, song: JamSong, tile: Tile) -> None:
    def edit(current: Tile, job: Job, worker: WorkerProcess) -> str:
        from tuimix.analysis.editing import edits
        from tuimix.library.songs import load_song

        return edits.next_alternative(load_song(current.song_id), current.loop).id

    _edit(ui, song, tile, edit, f"{tile.label}: another version.")


def subtract(ui: UiState, song: JamSong, tile: Tile, other: Tile) -> None:
    def edit(current: Tile, job: Job, worker: WorkerProcess) -> str:
        loops = {"song": current.song_id, "loop": current.loop}
        others = {"other_song": other.song_id, "other_loop": other.loop}
        return worker.run(f"{TASKS}:subtract", loops | others, job.progress)

    _edit(ui, song, tile, edit, f"Took {other.label} out of {tile.label}.")


def split(ui: UiState, song: JamSong, tile: Tile, into: str) -> None:
    def edit(current: Tile, job: Job, worker: WorkerProcess) -> str:
        arguments = {"song": current.song_id, "loop": current.loop, "into": into}
        return worker.run(f"{TASKS}:split", arguments, job.progress)

    _edit(ui, song, tile, edit, f"Split {tile.label}.")


def _place_of_last(song: JamSong) -> str:
    for page in pages(song):
        if page.section is None and len(song.tiles) - 1 in page.tiles:
            return f" The new tiles are under {page.label}."
    return " The new tiles are at the end of its row."


def _edit(
    ui: UiState,
    song: JamSong,
    tile: Tile,
    edit: Callable[[Tile, Job, WorkerProcess], str],
    done: str,
) -> None:
    if any(job.song == song.source_id for job in ui.jobs.queue):
        raise Problem(f"New loops of {song.title} are on their way. Try again when they are here.")

    def work(job: Job, worker: WorkerProcess) -> str:
        current = next((now for _, now in ui.jam.tiles() if now.id == tile.id), None)
        if current is None:
            return ""
        last_id = (ui.jam.song(song.source_id) or song).tiles[-1].id
        edited = edit(current, job, worker)
        ui.engine.ask(lambda client: client.edit_song(current.song_id, edited))
        after = ui.engine.ask(lambda client: client.refresh().jam.song(song.source_id))
        added = _place_of_last(after) if after and after.tiles[-1].id != last_id else ""
        return f"{done}{added} {ui.keymap.key('undo')} undoes it."

    ui.edits.add(Job(song.title, work, song.source_id))
