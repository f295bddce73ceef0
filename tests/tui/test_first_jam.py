"""A newcomer, who presses only the keys that the screen is showing."""

import re

import numpy as np
import soundfile

from tests.engine.kit import hits, song_in_sections, tone
from tests.tui.player import playing
from tuimix.music import Key


class Newcomer:
    def __init__(self, player):
        self.player, self.presses = player, 0

    async def wants(self, words):
        """Waits for the screen to offer that, in a hint or the footer, and presses its key."""
        offer = re.compile(rf"(?:Press  | )(\S+)  ?{words}")
        await self.player.until(lambda: offer.search(self.player.screen()))
        assert self.player.screen().count("Press  ") <= 1
        self.presses += 1
        key = offer.search(self.player.screen())[1]
        await self.player.press("escape" if key == "esc" else key)


async def test_two_songs_are_mixed_swapped_recorded_and_exported(engine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SSH_CONNECTION", raising=False)
    for name, hertz in (("alpha", 110), ("beta", 165)):
        loops = {
            "drums": (hits(90), 1),
            "bass": (tone(hertz / 2), 1),
            "vocal": (tone(hertz * 4), 1),
        }
        engine.add_song(song_in_sections(name, loops, {"A": list(loops)}, key=Key(9, True)).id)
    async with playing() as player:
        ui, newcomer = player.ui, Newcomer(player)
        await newcomer.wants("to play this section")
        await newcomer.wants("to turn the vocal off")
        await newcomer.wants("to go to the next song")
        await newcomer.wants("to play this song's vocal over the other")
        await player.sees("alpha: drums bass   beta: vocal")
        await newcomer.wants("to swap this vocal")
        await player.sees("alpha: drums bass vocal")
        assert ui.chosen()[1].stands_for == player.tile(2, 3).id
        assert ui.cursor.columns(ui.jam.songs[1]) == (0, 1, None, 3, 2)
        await newcomer.wants("to record")
        await player.until(lambda: ui.readings.recorded_seconds > 0.3)
        await newcomer.wants("when you have played enough")
        await newcomer.wants("to export")
        await newcomer.wants("export")
        await player.told("Exported the take")
        await newcomer.wants("for the menus")
        await newcomer.wants("close")
        assert newcomer.presses <= 25
    (take,) = (tmp_path / "tuimix-loops").iterdir()
    assert np.abs(soundfile.read(take)[0]).max() > 0.05
    async with playing() as player:
        await player.sees("beta")
        assert "Press " not in player.screen()
