import numpy as np
import pytest

from tests.engine.kit import RATE, decibels, noise, tone
from tuimix.audio.stem_mix import mix_stems, stem_excerpts
from tuimix.music import STEMS


@pytest.mark.parametrize("threshold", [None, 0.0, 0.6, 1.0])
def test_all_faders_at_unity_give_back_the_song(threshold):
    stems = {name: noise(seed)(70000, 1, RATE) for seed, name in enumerate(STEMS)}
    assert np.allclose(mix_stems(stems, [1] * 4, threshold), sum(stems.values()), atol=1e-6)


def test_a_bin_goes_whole_to_its_stem_only_above_the_threshold():
    note = tone(440)(30000, 1, RATE)
    stems = dict(zip(STEMS, (0.7 * note, 0.3 * note, 0 * note, 0 * note), strict=True))
    assert decibels(mix_stems(stems, [1, 0, 0, 0], 0.6) - note, note) < -60
    assert decibels(mix_stems(stems, [1, 0, 0, 0], 0.8), note) < -60


def test_an_excerpt_is_the_same_wherever_it_starts():
    stems = [noise(seed)(20000, 1, RATE) for seed in range(4)]
    whole = stem_excerpts(stems, 0, 20000, 0.3)
    assert np.allclose(stem_excerpts(stems, 7777, 999, 0.3), whole[:, 7777:8776], atol=1e-6)
