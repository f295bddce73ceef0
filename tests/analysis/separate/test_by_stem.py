import numpy as np

from tests.analysis.cells import best_sdr, proxy_of, sound_of
from tests.analysis.made_up import loop
from tuimix.analysis.separate import by_stem
from tuimix.music import STEMS


def test_one_cell_comes_apart_into_drums_and_the_rest():
    drums, keys = loop("drums"), loop("keys")
    proxy = proxy_of(drums + keys)
    offered = list(by_stem.offer(proxy))
    assert best_sdr([each for each in offered if each.stem == "drums"], proxy, drums) > 12
    assert best_sdr([each for each in offered if each.stem != "drums"], proxy, keys) > 12


def test_the_stems_of_a_cell_sum_to_it():
    mix = loop("drums") + loop("bass")
    proxy = proxy_of(loop("keys"), mix, loop("keys"))
    stems = [sound_of(by_stem.stem_of(1, name), proxy) for name in STEMS]
    assert np.allclose(sum(stems), mix, atol=1e-4)
