import asyncio
import threading
from dataclasses import replace

import numpy as np

from tests.analysis.band import write_band
from tests.analysis.made_up import RATE
from tests.analysis.singer import LINES, heard, write_singer
from tests.engine.kit import Listener, decibels, onsets, tone, tuimix, until
from tests.tui.player import playing, write_settings
from tuimix.audio.slicing import cut_out
from tuimix.library.outlines import store_outlines
from tuimix.library.songs import save_song
from tuimix.library.sounds import load_sound
from tuimix.library.stem_files import store_stems
from tuimix.music import METRES, STEMS, Key, Reading
from tuimix.tui.jobs import song_view, songs
from tuimix.tui.state import previews
from tuimix.tui.widgets import song_lanes


def _begin_together(player, label, mark):
    """Whether a region with that label begins where the mark on the ruler does."""
    column = next(row.index(mark) for row in player.rows() if mark in row)
    return any(row.startswith(label, column) for row in player.rows())


async def test_bars_are_typed_heard_cut_and_undone(engine, tmp_path):
    engine.add_song(write_band(tmp_path)[2].id)
    async with playing() as player:
        ui, before = player.ui, player.ui.jam
        await player.press("M")
        await player.sees("bars 1-2")
        await player.press("tab")
        await player.sees("bars 13-14")
        await player.press(*"9-12", "space")
        await player.until(lambda: ui.state.audition)
        assert (ui.state.audition.start, ui.state.audition.beats) == (16, 16)
        await player.press("H", "H", "right")
        await player.until(lambda: ui.state.audition.start == 18 and ui.state.audition.beats == 8)
        with Listener() as listener:
            listener.hear_until(lambda block: decibels(block) > -40)
        assert ui.jam == before

        await player.sees("0 dB")
        await player.press("down", "c")
        await player.told("Cut drums 10-11 (loop 7)")
        await player.until(lambda: _begin_together(player, "├drums", "━"))
        assert player.on() == [7] and ui.state.playing and not ui.state.audition
        await player.press("[", "down", "m", "}")
        await player.until(lambda: ui.state.remix.threshold)
        remix = ui.state.remix
        assert (remix.gains_db[1], remix.muted[2]) == (-1, True)

        await player.press("escape")
        await player.until(lambda: ui.state.remix is None)
        assert ui.chosen()[1].label == "drums 10-11"
        await player.press("$")
        await player.told("bars 11-12")
        await player.press("M")
        await player.until(lambda: ui.state.remix == remix)
        await player.press("u", "u")
        await player.until(lambda: len(ui.jam.songs[0].tiles) == 6)


async def test_a_song_is_drawn_before_it_has_been_read(engine, tmp_path, monkeypatch):
    _, parts, song = write_band(tmp_path, 4)
    store_outlines(song.source_id, sum(parts.values())[None], RATE)
    monkeypatch.setattr(song_view, "open_song", lambda ui, song: None)
    engine.add_song(song.id)
    async with playing() as player:
        await player.press("M")
        await player.sees(":::" if player.ui.plain else "⣿")
        assert player.ui.state.remix is None


async def test_a_tile_is_not_placed_in_its_song_until_its_place_is_known(
    engine, tmp_path, monkeypatch
):
    engine.add_song(write_band(tmp_path, 4)[2].id)
    may_read, read = threading.Event(), previews._loop_preview
    monkeypatch.setattr(previews, "_song_preview", lambda song_id: None)
    monkeypatch.setattr(previews, "_loop_preview", lambda *loop: may_read.wait(120) and read(*loop))
    async with playing() as player:
        await player.sees(" bars")
        await player.press("enter")
        await player.sees("from bar")
        assert "from 0:00" not in player.screen()
        await player.press("escape", "M")
        await player.sees("0 dB")
        assert "├drums" not in player.screen()
        may_read.set()
        await player.sees("├drums")


async def test_it_fits_any_screen_in_ascii_and_follows_a_script(engine, tmp_path):
    engine.add_song(write_band(tmp_path, 4, title="[b]歌[/b]")[2].id)
    write_settings("ascii = true")
    async with playing() as player:
        engine.send("pause")
        await asyncio.to_thread(tuimix, "send", "remix", 1, check=True)
        await player.sees("0 dB")
        # The bass's waveform, above and below its centre line.
        assert all(text in player.screen() for text in ("[b]", ".:.:.:", "':':':"))
        await player.press(*"+++g")
        for size in ((200, 60), (30, 10), (8, 3), (80, 24)):
            await player.pilot.resize_terminal(*size)
            await player.press(".", "-")
            assert player.app.crash is None
        engine.send("close-remix")
        await player.until(lambda: player.app.panels.top is None)


async def test_a_song_closed_while_it_is_drawn_breaks_nothing(engine, tmp_path, monkeypatch):
    engine.add_song(write_band(tmp_path, 4)[2].id)
    stems = {name: tone(110)(RATE * 4, 1, RATE) for name in STEMS}
    engine.open_remix(
        store_stems([np.stack([*stems.values()])], RATE), engine.state.jam.songs[0].title
    )
    async with playing() as player:
        await player.sees("0 dB")
        client, lane = player.ui.engine.client, song_lanes.lane

        def lane_after_closing(*arguments, **options):
            engine.send("close-remix")
            until(lambda: client.state.remix is None)
            return lane(*arguments, **options)

        monkeypatch.setattr(song_lanes, "lane", lane_after_closing)
        player.app.redraw()
        await player.until(lambda: player.app.panels.top is None)
        assert player.app.crash is None


async def test_fixes_are_heard_at_once_and_extracted_together(engine, tmp_path, monkeypatch):
    _, _, song = write_band(tmp_path, 4, key=Key(6, True), tuning=-45.0)
    grid = replace(song.grid, sure=False, other=Reading(180.0, METRES["3/4"], 0.0))
    save_song(replace(song, id="unsure", grid=grid))
    engine.add_song("unsure")
    asked = []
    monkeypatch.setattr(songs, "use_grid", lambda ui, song, recipe: asked.append(recipe))
    async with playing(size=(100, 24)) as player:
        await player.press("g")
        await player.sees("0 dB")
        assert "o 3/4 at 180 BPM" in player.screen() and "45 cents flat" in player.screen()
        for stem in player.ui.state.remix.stems:
            engine.send("stem-mute", stem, "on")
        await player.press("?")
        await player.sees("nudge 10 ms earlier")
        await player.press("?", "o")
        await player.sees("180 BPM in 3/4")
        await player.press("backspace", "*", "home")
        await player.sees("240 BPM in 4/4")
        # The song has played since the grid opened, and may have ended before its stems came.
        assert player.ui.engine.client.refresh().hears_song
        engine.send("pause", "on")
        engine.send("seek", 0)
        with Listener() as listener:
            engine.send("pause", "off")
            listener.hear_until(np.any)
            listener.hear(0.3)
            clicks = onsets(listener.hear(1.3))[1:]
        assert len(clicks) > 2 and np.allclose(np.diff(clicks), 11025, atol=20)
        await player.press("}", "]", "right", ".", "s")
        await player.sees("nudge +11 ms")
        assert not asked
        await player.press("enter")
        assert [(r.bpm, r.nudge_ms, r.bar_lines) for r in asked] == [(240, 11, (1.25,))]
        await player.press("g", "/", "escape")
        await player.told("stays as it was")
        assert len(asked) == 1


async def test_the_tile_under_the_cursor_is_auditioned(two_songs):
    async with playing() as player:
        ui, before = player.ui, player.ui.jam
        await player.press(",", "right")
        await player.until(lambda: ui.state.audition and ui.state.audition.tile == 2)
        await player.sees("auditioning")
        await player.press("escape")
        await player.until(lambda: not ui.state.audition)
        assert ui.jam == before


async def test_sung_lines_are_stepped_through_and_become_a_tile_and_pads(engine, tmp_path):
    engine.add_song(write_singer(tmp_path)[1].id)
    async with playing() as player:
        ui = player.ui
        await player.press("M")
        await player.sees("4 lines")
        assert player.screen().count("chorus") == 2
        await player.press("tab")
        await player.sees("bars 5-6 0:08-0:12")
        await player.press("b")
        await player.sees("line 2 of 4")
        await player.press("t")
        await player.told("Cut line 0:03")
        tile = ui.jam.songs[0].tiles[-1]
        assert tile.on and tile.kind == "vocal" and 1.2 < tile.lead_in < 1.8

        await player.press("d")
        await player.told("on pad 1")
        await player.press("n", "n", "d")
        await player.told("0:12 is on pad 2")
        await player.press("#")
        await player.sees("lines of singer")
        kit = ui.jam.kit
        audio = load_sound(kit.tile.sound).audio
        pads = [cut_out(audio, RATE, piece) for piece in kit.slices]
        assert [[round(heard(pad, hertz)) > 1 for hertz in LINES] for pad in pads] == [
            [False, True, False, False],
            [False, False, False, True],
        ]
        engine.send("chop", 1, 2, "lines")
        await player.sees("chopped by its lines")
        assert len(ui.jam.kit.slices) == 1 and ui.jam.kit.slices[0].start < 0
