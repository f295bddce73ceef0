from tests.analysis.cells import best_sdr, proxy_of
from tests.analysis.made_up import loop
from tuimix.analysis.separate import by_stem, remainder, solo


def test_a_stem_is_cleaner_once_a_known_loop_is_out_of_the_way():
    drums, bass = loop("drums"), loop("bass")
    proxy = proxy_of(drums, drums + bass)
    removed = remainder.Removed(1, [next(solo.offer(proxy))])
    freed = remainder.stem_of(removed, "bass", absent=("drums", "vocals", "other"))
    assert best_sdr([freed], proxy, bass) > best_sdr([by_stem.stem_of(1, "bass")], proxy, bass) + 4
