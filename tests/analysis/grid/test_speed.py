import numpy as np
import pytest

import tuimix
from tests.analysis.grid.test_finder import heard, mix
from tests.analysis.made_up import LAYOUTS, RATE, write
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.grid.speed import find_speed
from tuimix.audio.varispeed import varispeed
from tuimix.music import Recipe


def wobble(times):
    """The time in the music at each time in a recording with drift and wow."""
    return times * (0.996 + 0.0001 * times) + 0.0006 * np.sin(2 * np.pi * times / 1.33)


def speed_of(audio):
    features, tracking = heard(audio)
    return find_speed(features, find_grid(features, tracking, Recipe()))


def test_varispeed_plays_a_tone_at_the_times_asked_for():
    times = np.arange(4 * RATE) / RATE
    played = varispeed(np.sin(2 * np.pi * 3000 * times).astype("f4"), RATE, 3.5, wobble)
    expected = np.sin(2 * np.pi * 3000 * wobble(times[: len(played)]))
    assert np.abs(played - expected)[500:].max() < 1e-3


def test_wow_and_drift_are_measured_to_a_sample_between_repeats():
    speed = speed_of(varispeed(mix(), RATE, 31.9, wobble))
    bar = np.diff(speed.to_even(np.interp([4, 24], wobble(t := np.arange(0, 32, 0.01)), t)))[0] / 10
    times = np.arange(1, 26, 0.1)
    apart = wobble(speed.to_recorded(times + 2 * bar)) - wobble(speed.to_recorded(times))
    assert np.percentile(np.abs(apart - np.median(apart)), 90) < 1 / RATE


def test_timing_that_wavers_at_one_pitch_is_left_alone():
    rng, segments = np.random.default_rng(0), np.array_split(mix(), 64)
    assert (
        speed_of(np.concatenate([np.roll(c, rng.integers(150), axis=0) for c in segments])) is None
    )
    assert speed_of(mix()) is None


def test_a_song_from_a_turntable_gives_each_part_once_at_its_time_in_the_file(tmp_path):
    song = tuimix.extract_loops(write(tmp_path / "a.wav", varispeed(mix(), RATE, 31.9, wobble)))
    assert len(song.loops) == len(LAYOUTS)
    assert wobble(np.array(song.grid.downbeats[:16])) == pytest.approx(range(0, 32, 2), abs=0.004)
    for each in song.loops:
        assert np.abs(np.array(song.grid.downbeats) - each.start).min() < 0.004
