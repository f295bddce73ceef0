import numpy as np

from tests.analysis.made_up import loop
from tests.analysis.segments import LENGTH, coarse_of
from tuimix.analysis.choose.features import FeatureExtractor
from tuimix.analysis.choose.presence import play_together, repeats_in, shows_in
from tuimix.analysis.separate import solo


def test_a_loop_is_found_by_its_waveform_or_its_notes_and_not_under_other_chords():
    keys, drums = loop("keys"), loop("drums")
    other_chords = np.roll(keys, LENGTH // 2, axis=0)
    segments = (
        keys,
        keys + drums,
        loop("keys", seed=1) + drums,
        other_chords + drums,
        drums,
        other_chords,
    )
    coarse = coarse_of(*segments, with_stems=False)
    extractor = FeatureExtractor(coarse)
    first, *_, beat, answer = (extractor.outline(each) for each in solo.offer(coarse))
    assert [segment for segment in range(6) if repeats_in(first, segment)] == [0, 1]
    assert [
        segment for segment in range(6) if shows_in(first.shape, extractor.shapes[segment])
    ] == [0, 1, 2]
    assert play_together(first, beat)
    assert not play_together(first, answer)
