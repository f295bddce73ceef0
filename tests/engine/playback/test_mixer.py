import numpy as np
import pytest

from tuimix.engine.playback.mixer import NOW, Mixer
from tuimix.engine.playback.voices import Mix, Sound, Voice


def test_a_lost_sound_that_comes_back_is_heard_though_the_mix_is_the_same():
    mixer, sound = Mixer(44100), Sound("a", 88200, 44100)
    cues = [(NOW, Mix(120, True, (Voice(1, "a", sound, 4, (1.0, 1.0)),)))]
    mixer.cue(cues, {sound: np.zeros((2, 1), np.float32)})
    assert not mixer.render(4096).any()
    mixer.cue(cues, {sound: np.full((2, sound.frames), 0.1, np.float32)})
    assert mixer.render(4096)[-1] == pytest.approx([0.1, 0.1], abs=1e-3)
