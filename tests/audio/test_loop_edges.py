import numpy as np
import pytest

from tuimix.audio.seam import close_seam
from tuimix.audio.warp import warp

RATE = 44100


def tone(hertz, frames):
    return np.outer(0.5 * np.sin(2 * np.pi * hertz * np.arange(frames) / RATE + 1), (1, 1)).astype(
        "f4"
    )


def sharpest_bend(audio):
    return np.abs(np.diff(audio, 2, axis=0)).max()


@pytest.mark.parametrize("hertz", [41.2, 110.3, 440.7, 1760.4])
def test_a_held_note_crosses_the_seam_without_a_click(hertz):
    note = tone(hertz, RATE)
    assert sharpest_bend(np.tile(note, (2, 1))) > 0.03
    assert (
        sharpest_bend(np.tile(close_seam(note, RATE), (2, 1))) < 1.5 * sharpest_bend(note) + 0.001
    )


def test_the_first_attack_is_untouched_and_silence_stays_silent():
    hit = np.random.default_rng(0).normal(0, 0.2, (RATE, 2)).astype("f4")
    assert np.array_equal(close_seam(hit, RATE)[:-200], hit[:-200])
    assert not close_seam(np.zeros((RATE, 2), "f4"), RATE).any()


def test_a_kick_after_a_rest_does_not_ring_before_its_beat():
    kick = np.pad(tone(60, RATE // 10), ((0, RATE), (0, 0)))
    closed = close_seam(kick, RATE)
    assert not closed[-RATE:-15].any()
    assert closed[-1] == pytest.approx(closed[0], abs=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_played_beats_land_on_the_grid_with_no_click_between(seed):
    beats = np.concatenate([[0], np.cumsum(np.random.default_rng(seed).normal(0.5, 0.02, 8))])
    clicks = np.zeros((5 * RATE, 2), "f4")
    clicks[np.round(beats * RATE).astype(int)] = 1
    warped = warp(clicks, RATE, beats, 4 * RATE)
    heard = np.flatnonzero(warped[: -RATE // 50, 0] > 0.01) / RATE
    assert heard == pytest.approx(np.arange(8) * 0.5, abs=0.0085)
    note = tone(220, 5 * RATE)
    assert sharpest_bend(warp(note, RATE, beats, 4 * RATE)) < 1.5 * sharpest_bend(note)


def test_even_beats_are_left_as_they_are():
    note = tone(220, 4 * RATE)
    assert np.array_equal(warp(note, RATE, np.arange(9) * 0.5, 4 * RATE), note)
