import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.analysis.made_up import song
from tuimix.analysis.cache_keys import has_madmom
from tuimix.analysis.grid import lstm, madmom_tracker
from tuimix.analysis.source import features
from tuimix.analysis.source.mixture import Mixture, mono_weights

pytestmark = pytest.mark.skipif(
    not has_madmom() and not os.environ.get("CI"), reason="needs madmom"
)
MONO = sum(song().values()).mean(axis=1)


def test_features_and_networks_agree_with_madmom_itself(tmp_path):
    np.save(tmp_path / "mono.npy", MONO[:200_000])
    script = Path(__file__).with_name("madmom_itself.py")
    subprocess.run([sys.executable, script, "mono.npy", "theirs.npz"], cwd=tmp_path, check=True)
    theirs = np.load(tmp_path / "theirs.npz")
    ours = madmom_tracker.features(MONO[:200_000])[: len(theirs["features"])]
    assert np.abs(ours - theirs["features"]).max() < 1e-3
    curves = lstm.run_networks(madmom_tracker.networks()[:2], ours)
    assert np.abs(curves - theirs["curves"]).max() < 1e-3


def test_stretches_join_up_as_if_run_whole(monkeypatch):
    audio = sum(song().values())
    mixture = Mixture(audio, 44100, mono_weights(audio))
    monkeypatch.setattr(features, "_STRETCH_SECONDS", 17)
    in_stretches = features.track_beats(mixture)[1].beats
    monkeypatch.setattr(features, "_STRETCH_SECONDS", 100)
    monkeypatch.setattr(lstm, "STRETCH", 10_000)
    assert in_stretches == pytest.approx(features.track_beats(mixture)[1].beats, abs=0.005)


def test_tracking_leaves_the_callers_modules_alone():
    madmom_tracker.activations(MONO[:100_000])
    assert not [name for name in sys.modules if name.split(".")[0] == "madmom"]
    assert "float" not in vars(np)
