import numpy as np

from tests.analysis.made_up import loop
from tests.analysis.segments import LENGTH, best_sdr, coarse_of
from tuimix.analysis.separate.average import averaged
from tuimix.analysis.separate.by_stem import stem_of


def _gain(drums, others):
    """In dB, for the first segment's drums."""
    bands = [loop("bass", seed=seed) + loop("keys", seed=seed) for seed in range(4)]
    # A different line against each repeat, as when the chords move on.
    bands = [np.roll(band, at * LENGTH // 4, axis=0) for at, band in enumerate(bands)]
    coarse = coarse_of(drums + bands[0], *(others + band for band in bands[1:]))
    plain = stem_of(0, "drums")
    return best_sdr([averaged(plain, [1, 2, 3], coarse)], coarse, drums) - best_sdr(
        [plain], coarse, drums
    )


def test_repeats_of_a_drum_loop_clean_it():
    assert _gain(loop("drums"), loop("drums")) > 1


def test_hits_that_the_repeats_lack_are_kept():
    others = loop("drums").copy()
    others[LENGTH // 2 :] = 0
    assert _gain(loop("drums"), others) > -0.5
