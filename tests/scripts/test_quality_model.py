import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

from scripts.quality_model.train import _full_trees
from tuimix.analysis.choose.quality_model import _by_trees


@pytest.mark.parametrize("depth", [1, 6])
def test_trees_as_plain_arrays_answer_as_they_were_trained_to(depth):
    rows, unseen = np.random.default_rng(0).normal(size=(2, 300, 5)).astype(np.float32)
    trees = HistGradientBoostingRegressor(max_iter=10, max_depth=depth)
    trees.fit(rows, 7 + rows[:, 0] * rows[:, 3] + rows[:, 4])
    assert _by_trees(unseen, **_full_trees(trees)) == pytest.approx(trees.predict(unseen), abs=1e-4)
