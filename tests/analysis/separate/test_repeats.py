from tests.analysis.cells import best_sdr, proxy_of
from tests.analysis.made_up import loop
from tuimix.analysis.separate import repeats


def test_loops_that_are_never_heard_alone_are_solved_exactly():
    drums, bass, keys = parts = [loop(part) for part in ("drums", "bass", "keys")]
    cells = [drums + bass, bass + keys, drums + keys, drums + bass + keys]
    proxy = proxy_of(*cells, *cells, with_stems=False)
    offered = list(repeats.offer(proxy))
    assert [best_sdr(offered, proxy, part) > 30 for part in parts] == [True] * 3
