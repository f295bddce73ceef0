from tests.analysis.made_up import loop
from tests.analysis.segments import best_sdr, coarse_of
from tuimix.analysis.separate import repeats


def test_loops_that_are_never_heard_alone_are_solved_exactly():
    drums, bass, keys = parts = [loop(part) for part in ("drums", "bass", "keys")]
    segments = [drums + bass, bass + keys, drums + keys, drums + bass + keys]
    coarse = coarse_of(*segments, *segments, with_stems=False)
    offered = list(repeats.offer(coarse))
    assert [best_sdr(offered, coarse, part) > 30 for part in parts] == [True] * 3
