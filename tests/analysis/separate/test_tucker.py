import numpy as np

from tests.analysis.made_up import LAYOUTS, loop, sdr, song
from tests.analysis.segments import coarse_of, sound_of
from tuimix.analysis.separate import tucker


def test_it_finds_each_loop_and_the_segments_in_which_it_plays():
    coarse = coarse_of(sum(song().values())[:-1], with_stems=False)
    found = tucker.patterns(coarse, coarse.sounding, 3)
    for part, layout in LAYOUTS.items():
        scores = [sdr(sound_of(each.candidate("unmixer"), coarse), loop(part)) for each in found]
        levels = found[np.argmax(scores)].layout
        assert max(scores) > 6
        assert "".join("x" if level > 0.5 else "." for level in levels) == layout
