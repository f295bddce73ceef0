import numpy as np

from tests.analysis.cells import proxy_of, sound_of
from tests.analysis.made_up import loop
from tuimix.analysis.separate import solo


def test_each_different_sounding_cell_is_offered_once_as_it_is():
    drums, keys = loop("drums"), loop("keys")
    proxy = proxy_of(drums, 0 * drums, keys, drums, with_stems=False)
    offered = list(solo.offer(proxy))
    assert [candidate.cell for candidate in offered] == [0, 2]
    assert np.allclose(sound_of(offered[1], proxy), keys, atol=1e-5)
