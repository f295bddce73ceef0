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
