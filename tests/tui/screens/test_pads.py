import numpy as np

from tests.engine.kit import Listener
from tests.tui.player import playing


async def test_a_letter_hits_a_pad(two_songs):
    async with playing() as player:
        await player.press("#")
        await player.told("onto 4 pads")
        with Listener() as listener:
            await player.press("s")
            listener.hear_until(lambda block: np.abs(block).max() > 0.1)


async def test_the_pads_can_be_drawn_while_they_are_taken_down(two_songs):
    """On leaving, a panel's children go first, and the engine may still report a change."""
    async with playing() as player:
        await player.press("#")
        await player.told("onto 4 pads")
        panel = player.app.panels.top
        height = panel.show(80, 20)
        await panel.remove_children()
        assert panel.show(80, 20) == height
