"""The jitter buffer against a link and two clocks that are simulated."""

import numpy as np
import pytest

from tests.engine.kit import decibels, roughness, stereo
from tuimix.remote.jitter import JitterBuffer

# A low rate, with blocks as long in time as the real ones, makes long runs quick.
RATE, SENT, PLAYED = 2756, 32, 16


def simulate(seconds, lateness, drift=0.0, hertz=10):
    """Returns the buffer, what it played, and the times of its gaps."""
    buffer, played, gaps = JitterBuffer(RATE), [], []
    sent = np.arange(round(seconds * RATE / SENT) + 99) * SENT / RATE / (1 + drift)
    arrivals = np.maximum.accumulate(sent + lateness(sent))
    sound = stereo(0.5 * np.sin(2 * np.pi * hertz * np.arange(len(sent) * SENT) / RATE))
    pushed = 0
    for now in np.arange(0, seconds, PLAYED / RATE):
        if (arrived := np.searchsorted(arrivals, now)) > pushed:
            buffer.push(sound[pushed * SENT : arrived * SENT])
            pushed = arrived
        played.append(buffer.pull(PLAYED))
        gaps += [now] * (buffer.gaps - len(gaps))
    return buffer, np.concatenate(played), gaps


def jitter(seconds):
    return lambda sent: 0.04 + np.random.default_rng(0).uniform(-seconds, seconds, len(sent))


def test_five_minutes_of_jitter_leave_no_gap_once_it_has_settled():
    buffer, played, gaps = simulate(300, jitter(0.03))
    assert max(gaps, default=0) < 3
    assert buffer.seconds < 0.09
    assert roughness(played[3 * RATE :]) < 0.001


@pytest.mark.parametrize("drift", [-0.001, 0.001])
def test_a_drifting_clock_is_followed_with_no_gap_and_no_growing_delay(drift):
    # As much drift as two ordinary sound cards gather in an hour.
    buffer, played, gaps = simulate(150, jitter(0.002), drift)
    assert not gaps
    assert buffer.seconds < 0.06
    assert roughness(played[RATE:]) < 0.001


@pytest.mark.parametrize("stall", [0.4, 5])
def test_the_delay_comes_down_again_after_a_stall(stall):
    buffer, played, gaps = simulate(15, lambda sent: np.where(abs(sent - 5) < 0.01, stall, 0))
    assert len(gaps) == 1
    assert buffer.seconds < 0.04
    assert np.abs(np.diff(played[:, 0])).max() < 0.1


def test_stalls_that_keep_coming_are_allowed_for():
    _, _, gaps = simulate(60, lambda sent: np.where(sent % 8 > 7.98, 0.2, 0))
    assert len(gaps) == 2


def test_small_stalls_that_come_far_apart_are_soon_allowed_for_too():
    _, _, gaps = simulate(170, lambda sent: np.where(sent % 33 > 32.98, 0.03, 0))
    assert 2 <= len(gaps) <= 3


def test_high_notes_come_through_at_their_level():
    _, played, _ = simulate(3, jitter(0.002), hertz=0.4 * RATE)
    assert decibels(played[RATE:]) == pytest.approx(-9.03, abs=0.1)
