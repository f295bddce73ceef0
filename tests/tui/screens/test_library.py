from textual import events

from tests.library.collection import drummed, in_process, pack, write  # noqa: F401
from tests.tui.player import playing

# ruff: noqa: F811


def heard(player):
    return player.ui.state.audition and player.ui.state.audition.found


def chosen(player):
    return player.app.panels.top.listed.chosen


async def test_a_bass_is_found_heard_brought_in_and_swapped(pack, engine):
    async with playing(size=(100, 30)) as player:
        await player.press("ctrl+f")
        await player.sees("Library · by name · 8")
        await player.press("end")
        assert chosen(player).title == "kick hit"
        await player.press("home", *"chords", "enter")
        await player.sees("┏ 3 chords")

        await player.press("ctrl+f", *"bass")
        await player.sees("Library · fits what is playing · 3 of 8")
        await player.sees("-3 bar 4")
        await player.press("pagedown", "*")
        await player.sees("▸★ bass strange")
        await player.until(lambda: heard(player) == chosen(player).id)
        await player.press("right")
        await player.sees("1 of 8")
        await player.press("escape")
        await player.until(lambda: not heard(player))
        assert len(player.ui.jam.songs[0].tiles) == 1

        await player.press("ctrl+f", *"bass", "enter")
        await player.until(lambda: player.ui.chosen()[1].label.startswith("bass pop"))
        await player.press("ctrl+n")
        await player.until(lambda: player.ui.chosen()[1].label.startswith("bass moved"))
        await player.press("ctrl+r")
        await player.until(lambda: len(player.ui.jam.songs[0].tiles) == 2)
        assert (player.on(), heard(player)) == ([1, 2], None)

        await player.press("ctrl+f", *"swung", "ctrl+e", "ctrl+u", *"hats 60 dusty", "enter")
        await player.until(lambda: chosen(player).tags == "dusty")
        assert (chosen(player).kind, chosen(player).bpm) == ("hats", 60)


async def test_a_dropped_folder_fills_an_empty_library_at_any_size(engine, tmp_path):
    write(tmp_path / "[b]odd" / "[red]drums 120bpm.wav", drummed())
    async with playing() as player:
        await player.press("ctrl+f", "enter", "*", "tab", "ctrl+e", "end")
        await player.sees("The library is empty. Press ctrl+o")
        player.app.post_message(events.Paste(f"'{tmp_path}'"))
        await player.sees("[red]drums")
        await player.sees("2 bars 120")
        for size in ((20, 6), (50, 12), (4, 3), (200, 50)):
            await player.pilot.resize_terminal(*size)
        await player.sees("2 bars 120")
