import numpy as np

from tests.analysis.cells import proxy_of, sound_of
from tests.analysis.made_up import LAYOUTS, loop, sdr, song
from tuimix.analysis.separate import tucker


def test_it_finds_each_loop_and_the_cells_in_which_it_plays():
    proxy = proxy_of(sum(song().values())[:-1], with_stems=False)
    found = tucker.patterns(proxy, proxy.sounding, 3)
    for part, layout in LAYOUTS.items():
        scores = [sdr(sound_of(each.candidate("unmixer"), proxy), loop(part)) for each in found]
        levels = found[np.argmax(scores)].layout
        assert max(scores) > 6
        assert "".join("x" if level > 0.5 else "." for level in levels) == layout
