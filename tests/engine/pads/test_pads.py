import numpy as np

from tests.engine.kit import Listener, hits, make_song


def test_a_pad_sounds_over_a_paused_jam(engine):
    engine.add_song(make_song("a", hits(200), kinds=("drums",)).id)
    assert engine.send("chop", 1, 1) == "Chopped loop 1 onto 4 pads."
    with Listener() as listener:
        engine.send("pad", 2)
        listener.hear_until(lambda block: np.abs(block).max() > 0.1)
