import re
import zipfile

import av
import soundfile

from tests.engine.kit import make_song, tone
from tests.engine.sound_server import sound_server  # noqa: F401
from tests.tui.player import playing, sectioned
from tuimix.engine.ipc.protocol import LINK_VARIABLE
from tuimix.jam import LoopParams, Step
from tuimix.library.jams import list_jams
from tuimix.remote.session import HOME_VARIABLE, current_link
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.screens.help import dozen_keys


async def test_the_opened_tile_shapes_by_key_and_by_mouse(two_songs):
    async with playing() as player:
        await player.press("enter", "tab", *["left", "down"] * 12)
        shaped = LoopParams(-1, -0.1, -3, -3, -3, -0.1, -1, True, 0.5, 2)
        await player.until(lambda: player.tile(1, 2).shape == shaped)
        await player.sees("LP 10%")
        await player.press(*["up", "backspace"] * 12)
        await player.until(lambda: player.tile(1, 2).shape == LoopParams())
        await player.click(" pan ", along=12)
        await player.until(lambda: player.tile(1, 2).shape.pan == -1)


async def test_effects_are_played_by_key_and_set_in_their_panel(two_songs):
    async with playing() as player:
        await player.press("D", "V", "D", "Z", "G", "E", "right")
        await player.sees("4/4 beat")
        await player.sees("repeat 100%")
        assert player.tile(1, 1).shape.sends == (("reverb", 0.5),)
        await player.press("backspace", "Z")
        await player.until(lambda: player.ui.jam.effects == (("master-filter", -0.1),))
        await player.press("escape", "G")
        await player.sees("ctrl+o clear filter")
        await player.press("ctrl+o")
        await player.until(lambda: player.ui.jam.effects == ())


async def test_the_sync_panel_sets_the_offset(two_songs):
    async with playing() as player:
        await player.press("Y", "up", "right", "right")
        await player.sees("2 ms")
        await player.sees("MIDI clock")


async def test_sampling_asks_for_bars_and_shows_the_count_in(sound_server, two_songs):  # noqa: F811
    async with playing() as player:
        await player.press("i", "1", "enter")
        await player.sees("● IN count-in")
        await player.told("The input was silent")
        await player.sees("Sample 1")
        await player.press("tab", "tab", "enter")
        await player.sees("input · Sample 1")
        await player.press("escape", "M")
        await player.told("Sample 1 was sampled")


async def test_scenes_are_stored_arranged_and_played(two_songs):
    async with playing() as player:
        await player.press("1", "w", "2", "w")
        await player.sees("F2 scene 2")
        await player.press("A", "1", "2", "right", "1", "K", "left", "up", "x")
        await player.until(lambda: player.ui.jam.timeline == (Step(1, 3), Step(2, 5)))
        await player.press("n", *"Verse", "enter", "enter", "escape")
        await player.sees("F1 Verse")
        await player.sees("timeline ▶ 1/2")


async def test_a_new_step_lasts_as_long_as_its_longest_loop(engine):
    engine.add_song(make_song("long", tone(110), bars=8, rate=8000, kinds=["drums"]).id)
    async with playing() as player:
        await player.press("1", "w")
        await player.sees("F1 scene 1")
        await player.until(lambda: re.search(r"1 loop 1 ━*\d of 8", player.screen()))
        await player.press("A", "1")
        await player.until(lambda: player.ui.jam.timeline == (Step(1, 8),))


async def test_the_palette_searches_takes_commands_and_asks_for_what_is_missing(two_songs):
    async with playing() as player:
        await player.command("backwards")
        await player.command("gain -6")
        await player.command("gain 2 3 -9")
        await player.command("tempo 128")
        await player.command("remove-scene")
        await player.sees("Remove a scene")
        await player.press(*"99", "enter")
        await player.told("SCENE must be a whole number")
        await player.sees("128.0 BPM")
        assert player.tile(1, 1).shape == LoopParams(gain_db=-6, reverse=True)
        assert player.tile(2, 3).shape == LoopParams(gain_db=-9)
        await player.command("open the tile")
        await player.sees("╭─ loop 1 · alpha")
        await player.command("grid 7")
        await player.told("There is no song 7")


async def test_help_starts_with_a_dozen_keys_and_has_every_other(two_songs):
    async with playing() as player:
        await player.press("?")
        dozen = dozen_keys(player.ui.keymap)
        assert len(dozen) == 12
        assert all(f"{keys:9} {meaning}" in player.screen() for keys, meaning in dozen)
        text = "".join(span.text for line in player.app.panels.top.text(100) for span in line)
        for action in ACTIONS.values():
            lines = [action.help, *(shortcut.help for shortcut in action.shortcuts)]
            assert not action.shortcuts or any(line in text for line in lines if line), action.name


async def test_help_opens_over_each_kind_of_panel_and_gives_it_back(two_songs):
    async with playing() as player:
        for opener in [*"!aeAn", "enter", "ctrl+t"]:
            await player.press(opener)
            panel = player.app.panels.top
            await player.press("?")
            assert "╭─ Keys" in player.screen(), opener
            assert next((m.title for m in panel.menus()), panel.title())[:20] in player.screen()
            await player.press("?")
            assert player.app.panels.top is panel
            await player.press("escape")
        await player.press("n", *'"why?"', "enter")
        await player.sees('1 "why?"')


async def test_the_browser_counts_the_songs_that_a_folder_would_add(engine, tmp_path, monkeypatch):
    for name in ("a/1.mp3", "a/b/2.ogg", "c/3.wav", "c/cover.jpg", ".hidden/4.mp3"):
        (path := tmp_path / "crate" / name).parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    monkeypatch.chdir(tmp_path / "crate")
    async with playing() as player:
        await player.press("a", "down")
        await player.until(lambda: re.search("Add this whole folder +3 songs", player.screen()))
        assert "▸ c/" in player.screen()


async def test_jams_are_copied_begun_and_opened(two_songs):
    async with playing() as player:
        first = player.ui.state.name
        await player.press("J", *"spare")
        await player.sees("▸ Begin a new jam")
        await player.press("down")
        await player.sees("▸ Save a copy")
        assert player.screen().count("▸") == 1
        await player.press("enter")
        await player.until(lambda: "spare" in list_jams())
        await player.press("J", *"empty", "enter")
        await player.sees("Give me a song")
        await player.press("J", *"spa", "enter")
        await player.sees("alpha")
        assert player.ui.state.name == "spare" != first


async def test_export_writes_the_selection_says_where_and_remembers(two_songs, tmp_path):
    out = tmp_path / "my loops"
    async with playing(size=(200, 30)) as player:
        await player.press("x", "j", "x")
        await player.sees("2 selected")
        await player.press("e", "f", "ctrl+u", *str(out), "enter", "up", "up", "up", "right")
        await player.press("enter")
        await player.sees(f"Exported 2 loops to {out}")
        assert [soundfile.info(path).subtype for path in out.iterdir()] == ["PCM_16"] * 2
    async with playing() as player:
        await player.press("e", "right", "down", "right")
        assert "16-bit" in player.screen()
        await player.press("enter", "q")
        await player.told("still being written")
        await player.sees("Exported 3 loops")
    with zipfile.ZipFile(out / "beta.zip") as archive:
        assert "loops.json" in archive.namelist()


async def test_export_takes_the_section_that_is_shown(engine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    engine.add_song(sectioned("gamma").id)
    async with playing() as player:
        await player.press("N", "N", "e", "right")
        await player.sees("gamma, C intro (3 loops)")
        await player.press("enter")
        await player.told("Exported 3 loops")
    names = " ".join(path.name for path in tmp_path.rglob("*.wav"))
    assert sorted(re.findall(r"loop.(\d)", names)) == ["7", "8", "9"]


async def test_the_timeline_is_exported_as_an_mp3_and_as_tracks(two_songs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in ("on 1 1", "store", "on 1 2", "store", "arrange 1:1 2:2"):
        two_songs.send(*command.split())
    async with playing() as player:
        await player.press("A", "e", "down", "right", "down", "down", "left", "left")
        await player.sees("MP3")
        await player.press("enter")
        await player.told("Exported the timeline")
        await player.press("e", "right", *["down"] * 3, "right", "enter")
        await player.told("Exported 2 tracks")
        await player.press("e", "left", "left")
        await player.sees("24-bit WAV")
    with av.open(str(tmp_path / "tuimix-loops" / "jam.mp3")) as mix:
        assert sum(frame.samples for frame in mix.decode(audio=0)) == 6 * 44100
    tracks = sorted((tmp_path / "tuimix-loops" / "jam tracks").glob("*.opus"))
    assert [round(soundfile.info(track).duration, 1) for track in tracks] == [6, 6]


async def test_under_connect_an_export_goes_to_the_outbox(two_songs, monkeypatch):
    monkeypatch.setenv(LINK_VARIABLE, "0123abcd")
    monkeypatch.setenv(HOME_VARIABLE, "/far/away")
    async with playing() as player:
        await player.press("e", "enter")
        await player.sees("On its way to /far/away")
    assert len(list(current_link().folder.glob("[0-9]*/*.wav"))) == 3
