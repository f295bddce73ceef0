import numpy as np
import pytest

from tests.analysis.made_up import RATE, loop, piece
from tuimix.analysis.describe.key import keys_of_song
from tuimix.analysis.grid import features as grid_features
from tuimix.audio.resample import resample
from tuimix.music import Key, Stated


def features_of(*sounds, stated=None):
    mono = resample(np.concatenate(sounds).mean(axis=1), RATE, grid_features.RATE)
    return grid_features.compute(mono, stated)


def tune(root, bars=16):
    return piece("4/4", 120, bars, drums=True, root=root)[0]


@pytest.mark.parametrize("cents", [0, -45, 18, 47])
def test_the_tuning_is_measured_and_leaves_the_key_alone(cents):
    features = features_of(tune(2 + cents / 100, 8))
    assert features.tuning == pytest.approx(cents, abs=2)
    assert keys_of_song(features).home.camelot[:-1] == "10"


def test_drums_and_noise_have_no_tuning():
    assert features_of(*[loop("drums")] * 3).tuning == 0
    assert features_of(np.random.default_rng(0).normal(0, 0.1, (5 * RATE, 2))).tuning == 0


def test_each_passage_has_its_key_and_the_longest_held_is_the_songs():
    keys = keys_of_song(features_of(tune(0, 16), tune(2, 32)))
    # By Camelot number, which a key shares with its relative: 8 for C, and 10 for D.
    numbers = [int(keys.between(time, time + 4).camelot[:-1]) for time in range(0, 96, 4)]
    assert numbers == [8] * 8 + [10] * 16
    assert keys.home == keys.between(40, 56)


def test_a_stated_key_settles_a_doubt_but_not_a_plain_contradiction():
    def key_if(name):
        return keys_of_song(features_of(loop("keys"), stated=Stated(key=Key.parse(name)))).home

    assert [key_if(name).short_name for name in ("Am", "F")] == ["Am", "F"]
    assert key_if("F#m") != Key.parse("F#m")
