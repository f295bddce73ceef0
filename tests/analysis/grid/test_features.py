import numpy as np
import pytest

from tuimix.analysis.grid.features import FRAME_RATE, means_between


def test_the_mean_between_two_equal_times_is_the_value_there():
    times = np.array([1.5, 3.5, 6.2, 6.2]) / FRAME_RATE
    means = means_between(np.arange(10.0)[:, None], times)
    assert means[[0, 2], 0] == pytest.approx([2.5, 6])
