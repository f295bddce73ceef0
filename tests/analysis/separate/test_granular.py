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
