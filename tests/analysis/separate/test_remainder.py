from tests.analysis.made_up import loop
from tests.analysis.segments import best_sdr, coarse_of
from tuimix.analysis.separate import by_stem, remainder, solo


def test_a_stem_is_cleaner_once_a_known_loop_is_out_of_the_way():
    drums, bass = loop("drums"), loop("bass")
    coarse = coarse_of(drums, drums + bass)
    removed = remainder.Removed(1, [next(solo.offer(coarse))])
    freed = remainder.stem_of(removed, "bass", absent=("drums", "vocals", "other"))
    assert (
        best_sdr([freed], coarse, bass) > best_sdr([by_stem.stem_of(1, "bass")], coarse, bass) + 4
    )
