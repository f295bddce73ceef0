"""The jobs in which a slow separator improves every song in the jam."""

import time
from dataclasses import replace

from tuimix.analysis.demucs.machine import this_machine
from tuimix.analysis.separators.table import improver, required_improver
from tuimix.jam import JamSong
from tuimix.library.songs import load_facts
from tuimix.problems import Cancelled, Problem
from tuimix.text import brief
from tuimix.tui.jobs.edits import commands_for
from tuimix.tui.state.cleanness import cleanness_of
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.messages import Said
from tuimix.tui.state.ui_state import UiState
from tuimix.workers.process import WorkerProcess

_POLL_SECONDS = 0.1


def improve_new_loops(ui: UiState) -> None:
    """One song at a time, one that is playing first. New songs' analysis goes before it."""
    if not ui.improver or ui.jobs.queue or ui.improvements.queue:
        return
    songs = [
        song
        for song in ui.jam.songs
        if song.source and not song.draft and not _loops_of(song) <= ui.improved
    ]
    if songs:
        _improve(ui, max(songs, key=lambda song: bool(song.playing_tiles)))


def offer_demucs(ui: UiState, song_id: str) -> None:
    """Once ever, for a song that is mostly rough. From any thread."""
    if ui.memory.demucs_offered or ui.improver:
        return
    song = load_facts(song_id)
    words = [cleanness_of(loop, song) for loop in song.loops]
    # Better stems don't mend a beat that is wrong.
    is_rough = song.grid.sure and 2 * words.count("rough") > len(words)
    if is_rough and not this_machine().obstacle:
        ui.memory.demucs_offered = True
        offer = f"HT Demucs may make them cleaner: {ui.keymap.key('demucs')} says what it costs."
        ui.tell(Said(f"Most tiles of {brief(song.title)} are rough. {offer}", lasting=True))


def improve_again(ui: UiState, song: JamSong) -> None:
    """For a song whose turn was cancelled, or failed."""
    ui.improver = required_improver()
    ui.improved -= _loops_of(song)
    improve_new_loops(ui)


def _loops_of(song: JamSong) -> set[str]:
    return {tile.song_id for tile in song.tiles}


def _improve(ui: UiState, song: JamSong) -> None:
    target = ui.target(song)

    def note_done() -> None:
        row = ui.engine.ask(lambda client: client.jam(target.jam).song(song.source_id))
        ui.improved |= _loops_of(row or song)

    def work(job: Job, worker: WorkerProcess) -> str:
        def give_way() -> None:
            """An edit begun on the old loops would be lost."""
            while ui.jobs.queue or any(edit.song == song.source_id for edit in ui.edits.queue):
                job.progress("waiting", job.done)
                time.sleep(_POLL_SECONDS)

        commands = commands_for(ui, job, worker)
        try:
            if improver():
                return replace(commands, give_way=give_way).improve(target, quiet=True)
            ui.improver = None
        except Problem:
            # Or the next song would fail in the same way.
            ui.improved |= {tile.song_id for _, tile in ui.jam.tiles()}
            raise
        finally:
            note_done()
        raise Cancelled

    ui.improved |= _loops_of(song)
    ui.improvements.add(Job(song.title, work, song.source_id, jam=target.jam))
