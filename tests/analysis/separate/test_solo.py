import numpy as np

from tests.analysis.made_up import loop
from tests.analysis.segments import coarse_of, sound_of
from tuimix.analysis.separate import solo


def test_each_different_sounding_segment_is_offered_once_as_it_is():
    drums, keys = loop("drums"), loop("keys")
    coarse = coarse_of(drums, 0 * drums, keys, drums, with_stems=False)
    offered = list(solo.offer(coarse))
    assert [candidate.segment for candidate in offered] == [0, 2]
    assert np.allclose(sound_of(offered[1], coarse), keys, atol=1e-5)
