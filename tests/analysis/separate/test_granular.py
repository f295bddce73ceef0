import numpy as np
import pytest

from tests.analysis.cells import best_sdr, proxy_of
from tests.analysis.made_up import loop
from tuimix.analysis.separate import granular, solo


@pytest.mark.parametrize(("seed", "least"), [(0, 30), (1, 8)], ids=["the same", "played again"])
def test_a_cell_less_one_that_it_holds_is_the_part_that_entered(seed, least):
    proxy = proxy_of(loop("bass"), loop("bass", seed=seed) + loop("keys"), with_stems=False)
    (entered,) = granular.offer(proxy)
    assert entered.cell == 1
    assert best_sdr([entered], proxy, loop("keys")) > least


def test_two_known_loops_free_a_third():
    drums, bass, keys = (loop(part) for part in ("drums", "bass", "keys"))
    proxy = proxy_of(drums, bass, drums + bass + keys, with_stems=False)
    freed = list(granular.chain(proxy, list(solo.offer(proxy))[:2]))
    assert best_sdr(freed, proxy, keys) > 25


def test_the_gain_reaches_frames_and_bins_that_fill_no_whole_block():
    for shape in ((1, 5, 1025), (2, 21, 2049), (2, 16, 373)):
        part = np.random.default_rng(0).normal(size=(*shape, 2)).astype("f4").view("c8")[..., 0]
        gain = granular.cancelling_gain(0.5 * part, part)
        assert gain.shape == shape[1:]
        assert np.allclose(gain, 0.5, atol=1e-3)
