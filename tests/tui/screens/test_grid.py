from dataclasses import replace

from tests.engine.kit import make_song
from tests.tui.player import KINDS, SOUNDS, playing
from tuimix.library.songs import save_song
from tuimix.music import METRES, Key, Reading
from tuimix.tui.jobs import songs


async def test_metre_tuning_and_the_other_reading_are_shown_and_offered(engine, monkeypatch):
    song = make_song("jig", *SOUNDS, kinds=KINDS, metre=2, key=Key(6, True), tuning=-45.0)
    other = Reading(180.0, METRES["3/4"], 0.0)
    grid = replace(song.grid, beat_eighths=3, sure=False, other=other)
    save_song(replace(song, id="unsure", grid=grid))
    engine.add_song("unsure")
    asked = []
    monkeypatch.setattr(songs, "fix_grid", lambda ui, song, *fix: asked.append(fix))
    async with playing(size=(100, 24)) as player:
        await player.sees(
            "120 BPM · 6/8 · unsure, or 3/4 at 180 BPM · F# minor 11A · 45 cents flat"
        )
        await player.pilot.resize_terminal(60, 24)
        await player.press("g")
        await player.sees("count it the other way: 3/4 at 180 BPM")
        assert "11A" in player.screen()
        await player.press("o", "#", *"7/8", "enter", "/")
        assert asked == [("other",), ("7/8",), ("halve",)]
