import numpy as np
import pytest

from tuimix.analysis.sections.bars import BarSpectra
from tuimix.analysis.sections.form import body_of

STEADY = [0, 0.5] * 8


@pytest.mark.parametrize(
    ("before", "after", "left_out"),
    [
        ([], [], (0, 0)),
        ([-60, -60], [-70], (2, 1)),
        ([], [-2, -4, -7, -11, -16, -24], (0, 6)),
        ([-20, -12, -6, -2], [], (4, 0)),
        # Parts that enter and leave are the song.
        ([-9, -9, -4, -4], [-4, -4, -9, -9], (0, 0)),
    ],
    ids=["nothing", "silence", "fade out", "fade in", "steps"],
)
def test_the_body_of_a_song_is_all_but_silence_and_fades(before, after, left_out):
    levels = np.array([*before, *STEADY, *after], float)
    body = np.flatnonzero(body_of(BarSpectra(None, None, levels, None)))
    assert body.tolist() == list(range(left_out[0], len(levels) - left_out[1]))
