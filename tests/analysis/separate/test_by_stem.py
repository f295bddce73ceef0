import numpy as np

from tests.analysis.made_up import loop
from tests.analysis.segments import best_sdr, coarse_of, sound_of
from tuimix.analysis.separate import by_stem
from tuimix.music import STEMS


def test_one_segment_comes_apart_into_drums_and_the_rest():
    drums, keys = loop("drums"), loop("keys")
    coarse = coarse_of(drums + keys)
    offered = list(by_stem.offer(coarse))
    assert best_sdr([each for each in offered if each.stem == "drums"], coarse, drums) > 12
    assert best_sdr([each for each in offered if each.stem != "drums"], coarse, keys) > 12


def test_the_stems_of_a_segment_sum_to_it():
    mix = loop("drums") + loop("bass")
    coarse = coarse_of(loop("keys"), mix, loop("keys"))
    stems = [sound_of(by_stem.stem_of(1, name), coarse) for name in STEMS]
    assert np.allclose(sum(stems), mix, atol=1e-4)
