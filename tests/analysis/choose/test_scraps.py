from operator import methodcaller

import numpy as np
import pytest

from tests.analysis.made_up import RATE, loop
from tests.analysis.segments import LENGTH, coarse_of
from tuimix.analysis.choose.features import FeatureExtractor
from tuimix.analysis.choose.scraps import fault_of
from tuimix.analysis.separate import Candidate, by_stem, solo

TIME = np.arange(LENGTH)[:, None] / RATE
CHORD = sum(np.sin(2 * np.pi * hertz * TIME) for hertz in (196, 247, 294)) * np.array([0.1, 0.1])
FILL = (
    np.random.default_rng(0).normal(0, 0.3, (LENGTH, 2)) * np.exp(-20 * (TIME % 0.125)) * (TIME > 3)
)


def _fault(sound, times=1):
    band = loop("drums") + loop("bass") + loop("keys")
    coarse = coarse_of(sound, band, *[sound + band] * (times - 1), band, with_stems=False)
    return fault_of([FeatureExtractor(coarse).outline(next(solo.offer(coarse)))])


@pytest.mark.parametrize(
    ("sound", "fault"),
    [
        (loop("keys", seed=3), None),
        (loop("drums", seed=3), None),
        (loop("drums", seed=3) * (TIME % 2 < 0.25), None),
        (CHORD, None),
        (CHORD * np.exp(-0.45 * TIME), "dying"),
        (CHORD * np.exp(-0.45 * TIME[::-1]), "dying"),
        (FILL, "lone"),
        (loop("keys", seed=3) / 12, "near silence"),
    ],
    ids=["riff", "break", "a kick in each bar", "pad", "last chord", "swell", "fill", "faint"],
)
def test_only_what_nobody_would_loop_is_a_scrap(sound, fault):
    assert _fault(sound) == fault


@pytest.mark.parametrize(("second", "fault"), [(0 * CHORD, "lone"), (loop("keys"), None)])
def test_a_long_tile_of_two_stray_words_is_a_scrap(second, fault):
    word = CHORD * (TIME < 0.9)
    coarse = coarse_of(word, second + 1e-4, word[::-1], second + 1e-4, with_stems=False)
    pieces = [Candidate("solo", segment, methodcaller("mix", segment)) for segment in range(4)]
    assert fault_of([*map(FeatureExtractor(coarse).outline, pieces)]) == fault


def test_a_sparse_sound_that_is_sequenced_again_and_again_is_a_part():
    assert _fault(FILL, times=3) is None


def test_the_stem_of_an_instrument_that_is_not_there_is_a_scrap():
    coarse = coarse_of(loop("drums") + loop("bass"))
    extractor = FeatureExtractor(coarse)
    names = ("vocals", "drums", "bass", "other")
    kept = [name for name in names if not fault_of([extractor.outline(by_stem.stem_of(0, name))])]
    assert kept == ["drums", "bass"]
