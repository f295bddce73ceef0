import asyncio
import random
import re

from rich.cells import cell_len

from tests.engine.kit import end_engine, make_song
from tests.tui.player import KINDS, SOUNDS, playing, sectioned, write_settings
from tuimix.library.settings import load_settings
from tuimix.tui.input.actions import ACTIONS


async def test_keys_and_clicks_toggle_tiles_whose_states_differ_without_colour(two_songs):
    two_songs.send("tempo", 20)  # A bar lasts long enough to see a tile wait for it.
    async with playing() as player:
        await player.sees("╭ 1 loop 1 ─")
        await player.press("space")
        await player.sees("┏ 1 loop 1 ━")
        await player.press("j", "3")
        await player.sees("next")
        assert "╎" in player.screen()
        await player.click("2 loop 2")
        await player.until(lambda: player.tile(1, 2).on)
        on = [tile.on for _, tile in player.ui.jam.tiles()]
        assert on == [True, True, False, False, False, True]
        await player.press("p", "+", "9")
        await player.sees("■ 21.0 BPM   paused")
        await player.told("alpha has no tile 9")


async def test_the_playhead_moves(two_songs):
    async with playing() as player:
        await player.press("1", "l")
        heads = set()

        def moved():
            row = player.app.query_one("#board").lines[2]
            cells = [(character, span.ink) for span in row for character in span.text]
            inside = enumerate(cells[2 : player.app.board.layout.tile_width])
            heads.update(x for x, (_, ink) in inside if ink.startswith("text "))
            return len(heads) > 6

        await player.until(moved)


async def test_a_clash_is_marked_until_the_song_is_matched(two_songs):
    async with playing() as player:
        await player.press("j", "l")
        await player.sees("clashes: ctrl+k fits it")
        await player.press("K")
        await player.sees("C major 8B (-4 from E)")
        assert "clashes" not in player.screen()


async def test_two_players_see_each_other_and_keep_their_own_cursors(two_songs):
    async with playing() as first, playing() as second:
        await first.sees("2 players")
        await second.press("j", "l", "n", *"mine", "enter")
        await first.sees("2 mine")
        assert first.ui.cursor.place(first.ui.jam) == (0, 0)
        await first.press("delete")
        await second.until(lambda: len(second.ui.jam.songs) == 1)
        assert second.ui.chosen()[1].label == "mine"


async def test_delete_undo_and_redo_say_what_they_did(two_songs):
    async with playing() as player:
        await player.press("delete")
        await player.sees("Removed alpha. Press u to bring it back.")
        await player.press("u")
        await player.until(lambda: re.search("Undid: .*alpha", player.screen()))
        await player.press("U")
        await player.until(lambda: re.search("Redid: .*alpha", player.screen()))


async def test_a_returning_player_is_where_they_were(two_songs):
    async with playing() as player:
        await player.press("j", "l", "l")
    async with playing() as player:
        assert player.ui.cursor.place(player.ui.jam) == (1, 2)


async def test_a_dead_engine_is_restarted_from_the_saved_jam(two_songs):
    two_songs.send("gain", 1, 2, -7)
    async with playing() as player:
        old = player.ui.engine.client
        await asyncio.to_thread(end_engine)
        await player.told("restarted from the saved jam")
        await player.until(lambda: player.ui.engine.client is not old)
        await player.press("2")
        await player.until(lambda: player.tile(1, 2).on)
        assert player.tile(1, 2).shape.gain_db == -7


async def test_hostile_titles_are_text_and_tiles_still_line_up(engine):
    title = "[bold red]LIVE[/] \x1b[2J音楽🎧 \udcff"
    engine.add_song(make_song("odd", *SOUNDS, kinds=KINDS, title=title).id)
    engine.send("rename", 1, 1, "音楽🎧[b]" * 5)
    async with playing() as player:
        await player.sees("[bold red]LIVE[/] \ufffd[2J音楽🎧 \ufffd")
        top, side = player.rows()[3:5]
        assert cell_len(top[: top.index("╮")]) == side.index("│", 2)
        assert {cell_len(row) for row in player.rows()} == {80}


async def test_the_cursor_and_what_plays_stay_in_sight_among_many_songs(engine):
    for number in range(8):
        engine.add_song(make_song(f"song{number}", *SOUNDS).id)
    async with playing() as player:
        await player.sees("song0")
        await player.press("space", *"j" * 7)
        await player.sees("song7")
        await player.sees("Playing  song0: keys")
        assert player.screen().count("song0") == 1
        await player.click("song0: keys", along=8)
        await player.sees("song0 ·")


async def test_settings_rebind_keys_and_their_mistakes_are_named(two_songs):
    write_settings('theme = "nrod"\nloops = 99\n[keys]\ntoggle = "f9"\n')
    async with playing() as player:
        await player.sees("f9 toggle")
        await player.press("space", "l", "f9", "!")
        await player.until(lambda: player.tile(1, 2).on)
        assert not player.tile(1, 1).on
        text = " ".join(player.screen().replace("│", "").split())
        assert "line 1: nrod is not a theme. Did you mean nord?" in text
        assert "line 2: loops is 99" in text


async def test_a_chosen_theme_is_used_and_kept(two_songs, monkeypatch):
    monkeypatch.setenv("COLORTERM", "truecolor")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    async with playing() as player:
        await player.command("theme")
        await player.press(*"nord", "enter")
        assert player.app.colours.style("text").bgcolor.name == "#2e3440"
    assert load_settings().theme == "nord"


async def test_over_plain_ssh_the_command_to_hear_it_is_shown_and_copied(two_songs, monkeypatch):
    monkeypatch.setenv("SSH_CONNECTION", "127.0.0.1 50000 127.0.0.1 2222")
    async with playing() as player:
        await player.sees("ssh -p 2222")
        await player.press("y")
        assert "listen --nut | ffplay" in player.app.clipboard


async def test_any_keys_at_any_size_fill_the_screen_and_break_nothing(
    two_songs, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    two_songs.add_song(sectioned("gamma").id)
    two_songs.send("remove", 1)
    rng = random.Random(1)
    # Those that leave, or that would start work on the machine's own files or devices.
    spared = {"quit", "detach", "add", "output", "learn", "commands", "split", "subtract", "export"}
    spared |= {"sync", "sample", "overdub"}
    keys = [s.key for a in ACTIONS.values() if a.name not in spared for s in a.shortcuts]
    async with playing() as player:
        await player.press("tab", "B")
        for width, height in [(1, 1), (24, 7), (200, 60), (79, 23)]:
            await player.pilot.resize_terminal(width, height)
            for opener in [*'"?!:aeLgAJOISbn', "enter"]:
                await player.press(opener, "down")
                assert len(player.rows()) == height
                await player.press("escape", "escape")
            for key in rng.choices(keys + ["escape"] * 8, k=40):
                await player.press(key)
                assert len(player.rows()) == height
            await player.press("escape", "escape")
        assert player.app.crash is None
