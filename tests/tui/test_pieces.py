"""The phrase and the scenes on screen, and work that outlasts a change of the jam."""

import re

from tests.analysis import made_up
from tests.tui.player import playing
from tuimix.library import jams


async def test_the_header_counts_the_phrase_and_a_key_makes_loops_wait_for_it(two_songs):
    async with playing() as player:
        await player.press("1", "Q")
        await player.sees("on the phrase")
        await player.until(lambda: re.search(r"bar [1-4] of 4", player.screen()))


async def test_a_changed_scene_shows_the_keys_that_keep_the_change(two_songs):
    async with playing() as player:
        await player.press("1", "w", "2", "w", "]")
        await player.sees("changed: ctrl+s keeps it")
        await player.press("ctrl+s", "left", "[")
        await player.told("Updated scene 2.")
        await player.press("escape")
        await player.sees("ctrl+g sets this in all scenes")
        await player.press("ctrl+g")
        await player.until(lambda: "changed:" not in player.screen())
        gains = [{n: s.gain_db for n, s in each.shapes.items()} for each in player.ui.jam.scenes]
        assert gains == [{1: -1}, {1: -1, 2: 1}]


async def test_a_name_goes_to_the_tile_that_it_was_asked_for(two_songs):
    async with playing() as player:
        await player.press("n", *"sub")
        two_songs.send("remove", 1)
        await player.until(lambda: len(player.ui.jam.songs) == 1)
        await player.press("enter")
        await player.told("of alpha has left the jam")
        two_songs.send("undo")
        await player.until(lambda: len(player.ui.jam.songs) == 2)
        assert not any(tile.name for _, tile in player.ui.jam.tiles())
        await player.command("rename 2 1 top")
        await player.press("tab", "n", *"kick")
        two_songs.send("remove", 1)
        await player.until(lambda: len(player.ui.jam.songs) == 1)
        await player.press("enter")
        await player.until(lambda: player.tile(1, 1).name == "kick")


async def test_a_song_is_finished_in_its_own_jam_when_another_is_opened(engine, tmp_path):
    parts = made_up.song(layouts={"drums": "xxxx", "bass": ".xxx", "keys": "..xx"})
    async with playing(made_up.write(tmp_path / "song.wav", sum(parts.values()))) as player:
        await player.until(lambda: player.ui.jobs.queue)
        engine.send("open", "other")
        await player.until(lambda: not player.ui.jobs.queue)
        assert (player.ui.state.name, player.ui.jam.songs) == ("other", ())
    assert [song.draft for song in jams.load_jam("jam").songs] == [False]
