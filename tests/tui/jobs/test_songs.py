import shutil
import threading
from pathlib import Path

import pytest
import soundfile
from textual import events

from tests.engine.kit import hits, make_song, tone
from tests.tui.player import playing, write_settings
from tuimix.library.corrections import corrected
from tuimix.music import Recipe
from tuimix.tui.state.job_queue import Job
from tuimix.workers import process

DEMO = Path(__file__).parents[3] / "demo_audio" / "night_drive.ogg"


@pytest.fixture
def song(tmp_path):
    """Ten bars in which parts come and go."""
    audio, rate = soundfile.read(DEMO, start=168000, frames=5 * 168000)
    path = tmp_path / "crate" / "it's [LIVE].wav"
    path.parent.mkdir()
    soundfile.write(path, audio, rate)
    return path


async def test_a_song_from_the_browser_to_its_edits_and_its_remix(
    tidy, song, monkeypatch, tmp_path_factory
):
    (song.parent / "a bad one.mp3").write_text("not audio")
    monkeypatch.chdir(song.parent.parent)
    async with playing(size=(160, 40)) as player:
        ui = player.ui

        def row():
            return ui.jam.songs[0]

        await player.press("a", *"cra", "enter", "down", "down", "enter")
        await player.until(lambda: ui.jam.songs and not ui.all_jobs)
        await player.sees("it's [LIVE] · 126 BPM")
        assert not row().draft
        assert sum("a bad one.mp3" in notice.text for notice in ui.notices) == 1
        await player.sees("▪")

        assert row().recipe.sections
        await player.press("L")
        await player.sees("by section")
        await player.press("right", "right", "enter")
        await player.until(lambda: not ui.all_jobs and len(row().tiles) == 3)

        assert not row().sections

        before = row().tiles[0].song_id
        await player.press("b", "down", "enter")
        await player.until(lambda: not ui.all_jobs and row().tiles[0].song_id != before)
        await player.press("o")
        await player.told("alternative 2 of")

        await player.press("M")
        await player.sees("0 dB")
        await player.press("?")
        await player.sees("╭─ Keys")
        await player.press("escape", "down", "m", "up", "[")
        await player.until(lambda: ui.state.remix.gains[:2] == (10 ** (-1 / 20), 0))
        await player.press("e", "enter")
        await player.sees("Exported the remix")
        (saved,) = Path("tuimix-loops").iterdir()
        assert soundfile.info(saved).frames == soundfile.info(song).frames
        await player.press("escape")
        await player.until(lambda: ui.state.remix is None)

        moved = song.rename(tmp_path_factory.mktemp("too far to be found") / "moved.wav")
        await player.press("M")
        await player.told("has moved or changed")
        player.app.post_message(events.Paste(moved.as_uri()))
        await player.told("is already in the jam")

        await player.press("g", "b", *"fast", "enter")
        await player.told("'fast' is not a tempo")
        await player.press("/", "]", "enter")
        await player.sees("moved · 63 BPM")
        await player.press("u")
        await player.told("Undid")
        assert corrected(Recipe(), row().source_id).bpm is None
        await player.press("U")
        await player.told("Redid")

        # The grid's warm-up waits behind this, and must not be what is cancelled.
        exported = threading.Event()
        ui.edits.add(Job("an export", lambda *_: exported.wait(30) and ""))
        await player.press("g", "]", "enter")
        await player.until(lambda: corrected(Recipe(), row().source_id).nudge_ms == 2)
        await player.press("C")
        await player.until(lambda: corrected(Recipe(), row().source_id).nudge_ms == 1)
        exported.set()

    # A known song needs no process, under any name and in any jam.
    write_settings('bars = "auto"')
    monkeypatch.setattr(process, "_start", None)
    copy = shutil.copy(moved, song.with_name("copy of it.wav"))
    async with playing(jam="second") as player:
        player.app.post_message(events.Paste(f"'{copy}' "))
        await player.sees("copy of it · 63 BPM")


async def test_cancelling_stops_one_song_and_detaching_keeps_the_rest_for_later(tidy, song):
    async with playing(song, DEMO) as player:
        await player.sees("night_drive · waiting")
        await player.press("C")
        await player.told("Cancelled it's [LIVE].")
        assert [job.title for job in player.ui.all_jobs] == ["night_drive"]
    async with playing() as player:
        await player.until(lambda: player.ui.all_jobs)
        assert [job.path for job in player.ui.all_jobs] == [str(DEMO)]


async def test_a_draft_that_is_removed_and_brought_back_is_still_finished(tidy):
    async with playing(DEMO) as player:
        await player.sees("draft")
        await player.press("delete")
        await player.until(lambda: not player.ui.all_jobs)
        await player.press("u")
        await player.until(lambda: [job.path for job in player.ui.all_jobs] == [str(DEMO)])


async def test_a_tile_splits_into_new_tiles_and_undo_takes_them_back(engine):
    def both(*size):
        return hits(3000, decay=0.002)(*size) + tone(220, 0.03)(*size)

    engine.add_song(make_song("mixed", both).id)
    async with playing() as player:
        await player.press("S", "down", "enter")
        await player.until(lambda: len(player.ui.jam.songs[0].tiles) == 3)
        await player.told("The new tiles are in its row.")
        await player.press("u")
        await player.until(lambda: len(player.ui.jam.songs[0].tiles) == 1)
