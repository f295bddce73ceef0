import pytest

from tests.engine.kit import make_song
from tests.tui.player import SOUNDS, playing, sectioned
from tuimix.music import Key

CHORUS, VERSE, INTRO = "1:1 2:2 3:3 4:4", "1:1 2:6 3:3 4:5", "2:8 3:7 5:9"


@pytest.fixture
def gamma(engine, monkeypatch):
    monkeypatch.delenv("SSH_CONNECTION", raising=False)
    engine.add_song(sectioned("gamma").id)
    return engine


async def test_a_row_shows_one_section_with_each_kind_on_the_same_key(gamma):
    async with playing() as player:
        await player.sees("[A chorus]")
        seen = []
        for _ in range(5):
            seen.append(player.tiles_shown())
            await player.press("N")
        assert seen == [CHORUS, VERSE, INTRO, "4:10", CHORUS]
        await player.press("B", "B", "P")
        await player.sees("[alone]")
        await player.told("belong to no section")
        await player.press("left", "left", "left", "left")
        assert (player.tiles_shown(), player.ui.chosen()[1].label) == (VERSE, "loop 5")
        assert player.on() == []
    async with playing() as player:
        await player.sees("[B]")
        await player.press("N", "N")
    async with playing() as player:
        await player.sees("[A chorus]")
        await player.press("N", "delete")
        await player.sees("Give me a song")
        await player.press("u")
        await player.sees("[A chorus]")


async def test_one_key_plays_a_section_on_the_next_bar_in_place_of_the_last(gamma):
    gamma.send("tempo", 20)
    async with playing() as player:
        await player.press("P")
        await player.sees("▶[A chorus]")
        await player.press("N", "P")
        await player.sees("▷[B]")
        assert "▶ A chorus" in player.screen()
        assert player.on() == [1, 3, 5, 6]


async def test_a_tile_replaces_its_kind_unless_it_is_layered(gamma):
    gamma.send("quantize", "off")
    async with playing() as player:
        await player.press("P", "N", "2")
        await player.until(lambda: player.on() == [1, 3, 4, 6])
        await player.sees("• A chorus")
        await player.press("l", "l", "&")
        await player.until(lambda: player.on() == [1, 3, 4, 5, 6])
        await player.press("5")
        await player.told("gamma, B, has no tile 5")


async def test_clicks_show_a_section_then_play_it_and_reach_its_tiles(gamma):
    async with playing() as player:
        await player.sees("C intro")
        await player.click("C intro")
        await player.sees("[C intro]")
        assert player.on() == []
        await player.click("C intro")
        await player.until(lambda: player.on() == [7, 8, 9])
        await player.click("2 loop 8")
        await player.until(lambda: player.on() == [7, 9])
        await player.press("4")
        await player.told("gamma, C intro, has no vocal")
        await player.click("no vocal")
        await player.sees("› vocal")


async def test_the_row_turns_to_a_section_that_is_started_elsewhere(gamma):
    async with playing() as player:
        await player.sees("[A chorus]")
        gamma.send("section", 1, 3)
        await player.sees("[C intro]")
        await player.command("shape 1 5")
        assert (player.tiles_shown(), player.ui.chosen()[1].label) == (VERSE, "loop 5")
        # An open tile stays the one that is being shaped.
        gamma.send("section", 1, 1)
        await player.until(lambda: player.on() == [1, 2, 3, 4])
        await player.press("left")
        await player.until(lambda: player.tile(1, 5).shape.gain_db == -1)


async def test_three_songs_with_sections_fit_a_small_screen(gamma):
    for name in ("delta", "epsilon"):
        gamma.add_song(sectioned(name, title=f"{name} " * 9, key=Key(3, True)).id)
    gamma.send("store")
    async with playing() as player:
        await player.sees("epsilon")
        assert player.tiles_shown() == " ".join([CHORUS] * 3)
        assert player.screen().count("╰") == 12
        headings = [row for row in player.rows() if "[A chorus]" in row]
        assert [("alone" in row, "Eb minor" in row) for row in headings[1:]] == [(True, True)] * 2


async def test_parts_keep_their_columns_and_commands_keep_their_numbers(two_songs):
    two_songs.add_song(make_song("odd", *SOUNDS, kinds=("vocal", "fx", "kick")).id)
    async with playing() as player:
        await player.press("P")
        await player.told("alpha has no sections")
        assert player.tiles_shown() == "1:1 2:2 3:3 1:1 2:2 3:3 1:3 4:1 5:2"
        await player.press("l", "l", "j", "j")
        assert player.ui.chosen()[1].kind == "vocal"
        await player.press("1")
        two_songs.send("on", 3, 2)
        await player.until(lambda: player.on(3) == [2, 3])


async def test_a_song_that_another_adds_is_announced_and_the_view_stays_with_the_cursor(engine):
    for number in range(6):
        engine.add_song(make_song(f"song{number}", *SOUNDS).id)
    async with playing() as player:
        await player.sees("song0")
        engine.add_song(make_song("newcomer", *SOUNDS).id)
        await player.told("newcomer has joined the jam")
        assert "song0" in player.screen()
        await player.press("3")
        await player.until(lambda: player.on() == [1])
