import os

import numpy as np
import pytest

from tests.analysis.made_up import song
from tuimix.analysis.cache_keys import has_madmom
from tuimix.analysis.grid import lstm, madmom_compat, madmom_tracker

pytestmark = pytest.mark.skipif(
    not has_madmom() and not os.environ.get("CI"), reason="needs madmom"
)
MONO = sum(song().values()).mean(axis=1)


def test_features_and_networks_agree_with_madmom_itself():
    madmom_compat.load("ml.nn")
    processor = madmom_compat.load("features.downbeats").RNNDownBeatProcessor()
    prepare, ensemble, _ = processor.processors
    theirs = prepare(MONO[:200_000])
    ours = madmom_tracker.features(MONO[:200_000])[: len(theirs)]
    assert np.abs(ours - theirs).max() < 1e-3
    networks = ensemble.processors[0].processors[:2]
    expected = np.mean([network(theirs) for network in networks], axis=0)
    assert np.abs(lstm.run_networks(networks, ours) - expected).max() < 1e-3


def test_stretches_join_up_as_if_run_whole(monkeypatch):
    monkeypatch.setattr(madmom_tracker, "_LONGEST_DECODED", 500)
    in_stretches = madmom_tracker.track(MONO)
    monkeypatch.undo()
    monkeypatch.setattr(lstm, "STRETCH", 10_000)
    assert in_stretches.beats == pytest.approx(madmom_tracker.track(MONO).beats, abs=0.005)
