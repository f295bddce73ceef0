import numpy as np
import pytest

from tests.analysis.made_up import RATE
from tests.analysis.singer import LINES, sung
from tuimix.audio.lines import Phrasing
from tuimix.audio.slicing import slice_at_lines


def test_each_line_is_found_with_room_for_its_consonant_and_its_ring():
    found = Phrasing(sung(LINES), RATE).lines()
    for line, (start, end) in zip(found, LINES.values(), strict=True):
        assert start - 0.25 < line.start < start and end < line.end < end + 0.6


def test_silence_has_no_lines():
    assert Phrasing(np.zeros((RATE, 2), "f4"), RATE).lines() == []


@pytest.mark.parametrize(("rests_only", "start"), [(False, 3.5), (True, 4.0)])
def test_with_no_rest_a_voice_is_cut_at_its_quietest_and_a_lead_at_the_bar_line(rests_only, start):
    voice = sung({220: (0, 16)}, dip=0.8)
    voice[round(3.44 * RATE) : round(3.56 * RATE)] *= 0.2
    held = Phrasing(voice, RATE).around(4, 12, 2, rests_only=rests_only)
    assert held.start == pytest.approx(start, abs=0.06)


def test_a_hiss_is_part_of_its_word():
    voice = sung({220: (0, 3), 330: (3.3, 3.8), 262: (4.1, 16)})
    noise = np.diff(np.random.default_rng(0).normal(0, 0.01, (round(0.3 * RATE) + 3, 2)), 3, axis=0)
    assert 3.8 < Phrasing(voice, RATE).cut_near(4, 2, rests_only=False) < 4.1
    voice[round(3.8 * RATE) :][: len(noise)] += noise
    assert 3 < Phrasing(voice, RATE).cut_near(4, 2, rests_only=False) < 3.3


def test_a_loops_first_line_starts_with_its_pickup_and_too_many_lines_pair_up():
    lead_in, bars, tail = np.split(sung(LINES), [RATE, 15 * RATE])
    slices = slice_at_lines(bars, lead_in, tail, RATE, 16)
    starts = [1 + 14 * each.start for each in slices]
    assert starts == pytest.approx([start - 0.1 for start, _ in LINES.values()], abs=0.1)
    fewer = slice_at_lines(bars, lead_in, tail, RATE, 3)
    assert fewer == [slices[0]._replace(end=slices[1].end), *slices[2:]]
