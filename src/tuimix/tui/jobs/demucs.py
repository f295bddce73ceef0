"""The jobs that set HT Demucs up, and have it improve every song in the jam."""

import time
from dataclasses import replace

from tuimix.analysis.demucs.installation import installed, required
from tuimix.analysis.demucs.setup import Plan, set_up
from tuimix.analysis.parallel.worker_process import WorkerProcess
from tuimix.jam import JamSong
from tuimix.problems import Cancelled, Problem
from tuimix.tui.jobs.edits import commands_for
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.ui_state import UiState

_POLL_SECONDS = 0.1


def set_up_demucs(ui: UiState, plan: Plan) -> None:
    def work(job: Job, worker: WorkerProcess) -> str:
        ui.demucs = set_up(plan, job.progress)
        ui.improved.clear()
        return "HT Demucs is set up. Tiles now improve as they play."

    if any(not job.song for job in ui.improvements.queue):
        raise Problem(f"HT Demucs is being set up. {ui.keymap.key('cancel')} stops that.")
    ui.improvements.add(Job("HT Demucs", work))


def improve_new_loops(ui: UiState) -> None:
    """One song at a time, one that is playing first. New songs' analysis goes before it."""
    if not ui.demucs or ui.jobs.queue or ui.improvements.queue:
        return
    songs = [
        song
        for song in ui.jam.songs
        if song.source and not song.draft and not _loops_of(song) <= ui.improved
    ]
    if songs:
        _improve(ui, max(songs, key=lambda song: bool(song.playing_tiles)))


def improve_again(ui: UiState, song: JamSong) -> None:
    """For a song whose turn was cancelled, or failed."""
    ui.demucs = required()
    ui.improved -= _loops_of(song)
    improve_new_loops(ui)


def _loops_of(song: JamSong) -> set[str]:
    return {tile.song_id for tile in song.tiles}


def _improve(ui: UiState, song: JamSong) -> None:
    def note_done() -> None:
        row = ui.engine.ask(lambda client: client.refresh().jam.song(song.source_id))
        ui.improved |= _loops_of(row or song)

    def work(job: Job, worker: WorkerProcess) -> str:
        def give_way() -> None:
            """An edit begun on the old loops would be lost."""
            while ui.jobs.queue or any(edit.song == song.source_id for edit in ui.edits.queue):
                job.progress("waiting", job.done)
                time.sleep(_POLL_SECONDS)

        commands = commands_for(ui, job, worker)
        try:
            if installed():
                return replace(commands, give_way=give_way).improve(song, job.progress, quiet=True)
            ui.demucs = None
        except Problem:
            # Or the next song would fail in the same way.
            ui.improved |= {tile.song_id for _, tile in ui.jam.tiles()}
            raise
        finally:
            note_done()
        raise Cancelled

    ui.improved |= _loops_of(song)
    ui.improvements.add(Job(song.title, work, song.source_id))
