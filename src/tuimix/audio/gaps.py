"""Where a voice can be cut: between two lines, or failing that between two words."""

import numpy as np

from tuimix.audio.spectrum import TINY, cut
from tuimix.music import Audio

_STEP_SECONDS = 0.01
# The stop of a consonant is shorter than this, and a breath is longer.
_BREATH_SECONDS = 0.2
_SYLLABLE_GAP_SECONDS = 0.05
# So far under the singing, all gaps are equally good.
_DEEPEST_DB = -30.0
# What a gap must be quieter by, for each second that it lies from the place that was asked for.
_DB_A_SECOND = 6.0
_LEAST_GAIN_DB = 2.0


def gap_near(audio: Audio, sample_rate: int, frame: int, first: int, last: int) -> int:
    """The best gap of (2, frames) from `first` to `last`. Where there is none, it is `frame`."""
    step = round(_STEP_SECONDS * sample_rate)
    back, on = max(frame - first, 0) // step, max(last - frame, 0) // step
    margin = round(_BREATH_SECONDS / _STEP_SECONDS)
    count = back + on + 1 + 2 * margin
    near = cut(audio.T, frame - (back + margin) * step - step // 2, count * step)
    powers = np.square(near).reshape(count, -1).mean(axis=1)
    singing = np.percentile(powers, 90) + TINY

    def depth(seconds: float) -> Audio:
        width = round(seconds / _STEP_SECONDS) | 1
        level = np.convolve(powers, np.full(width, 1 / width), "same")[margin:-margin]
        return np.clip(10 * np.log10(level / singing + TINY), _DEEPEST_DB, 0)

    distance = np.abs(np.arange(-back, on + 1)) * _STEP_SECONDS
    cost = 0.75 * depth(_BREATH_SECONDS) + 0.25 * depth(_SYLLABLE_GAP_SECONDS)
    cost += _DB_A_SECOND * distance
    best = int(cost.argmin())
    return frame + (best - back) * step * bool(cost[best] < cost[back] - _LEAST_GAIN_DB)
