import numpy as np

from tests.engine.kit import RATE, decibels, noise, tone
from tuimix.audio.limiter import CEILING, LOOKAHEAD, Limiter


def limited(audio, block=512):
    limiter = Limiter(RATE)
    pieces = [limiter.process(audio[at : at + block]) for at in range(0, len(audio), block)]
    return np.concatenate(pieces)[LOOKAHEAD:]


def test_quiet_sound_passes_untouched():
    audio = noise()(9000, 1, RATE)
    assert np.array_equal(limited(audio), audio[:-LOOKAHEAD])


def test_the_gain_falls_ahead_of_a_peak_and_comes_back():
    audio = np.full((3 * RATE, 2), 0.1, np.float32)
    audio[5000] = 30
    output = limited(audio)
    assert np.abs(output).max() <= np.float32(CEILING)
    assert output[4999, 0] < 0.1 * CEILING / 30 + 0.001
    assert np.array_equal(output[-1000:], audio[-1000:])


def test_loud_bass_is_turned_down_and_not_distorted():
    audio = tone(40, level=4)(RATE, 1, RATE)
    output = limited(audio)[RATE // 2 :]
    clean = audio[RATE // 2 : -LOOKAHEAD] * (CEILING / 4)
    assert decibels(output - clean, clean) < -80


def test_the_size_of_blocks_makes_no_difference():
    audio = noise(level=0.4)(40000, 1, RATE)
    assert np.allclose(limited(audio, 37), limited(audio, 20000), atol=1e-6)
