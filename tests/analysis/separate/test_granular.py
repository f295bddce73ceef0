import numpy as np
import pytest

from tests.analysis.made_up import loop
from tests.analysis.segments import best_sdr, coarse_of
from tuimix.analysis.separate import granular, solo


@pytest.mark.parametrize(("seed", "least"), [(0, 30), (1, 8)], ids=["the same", "played again"])
def test_a_segment_less_one_that_it_holds_is_the_part_that_entered(seed, least):
    coarse = coarse_of(loop("bass"), loop("bass", seed=seed) + loop("keys"), with_stems=False)
    (entered,) = granular.offer(coarse)
    assert entered.segment == 1
    assert best_sdr([entered], coarse, loop("keys")) > least


def test_two_known_loops_free_a_third():
    drums, bass, keys = (loop(part) for part in ("drums", "bass", "keys"))
    coarse = coarse_of(drums, bass, drums + bass + keys, with_stems=False)
    freed = list(granular.chain(coarse, list(solo.offer(coarse))[:2]))
    assert best_sdr(freed, coarse, keys) > 25


def test_the_gain_reaches_frames_and_bins_that_fill_no_whole_block():
    for shape in ((1, 5, 1025), (2, 21, 2049), (2, 16, 373)):
        part = np.random.default_rng(0).normal(size=(*shape, 2)).astype("f4").view("c8")[..., 0]
        gain = granular.cancelling_gain(0.5 * part, part)
        assert gain.shape == shape[1:]
        assert np.allclose(gain, 0.5, atol=1e-3)
