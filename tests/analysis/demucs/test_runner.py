"""The real Demucs, with random weights. docs/demucs.md says how to run these."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.analysis.band import write_band
from tuimix.analysis.demucs import installation
from tuimix.analysis.demucs.process import DemucsProcess
from tuimix.cli.main import main
from tuimix.problems import Problem

PYTHON = os.environ.get("DEMUCS_PYTHON", "")
pytestmark = pytest.mark.skipif(not PYTHON, reason="set DEMUCS_PYTHON: docs/demucs.md")

AS_SAFETENSORS = """
import json, sys, torch, safetensors.torch
package = torch.load(sys.argv[1], weights_only=False)
options = package["kwargs"] | {"segment": {"_type": "fraction", "numerator": 39, "denominator": 5}}
facts = {"klass": "demucs.htdemucs.HTDemucs", "args": "[]", "kwargs": json.dumps(options)}
safetensors.torch.save_file(package["state"], sys.argv[2], facts)
"""


@pytest.fixture(scope="module")
def pickles(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weights")
    script = Path(__file__).parents[3] / "scripts/model/random_demucs.py"
    subprocess.run([PYTHON, script, folder], check=True)
    words = [folder / "random_htdemucs_6s.th", folder / "six.safetensors"]
    subprocess.run([PYTHON, "-c", AS_SAFETENSORS, *words], check=True)
    yield folder
    shutil.rmtree(folder)


def set_up(weights, python=PYTHON):
    options = ["--python", str(python), "--weights", str(weights), "--model", "htdemucs_6s"]
    assert main(["demucs", "setup", "--yes", *options]) == 0


def test_safetensors_and_a_folder_of_pickles_give_the_same_stems(pickles, tmp_path):
    path, parts, _ = write_band(tmp_path, 1)
    found = []
    for weights in (pickles, pickles / "six.safetensors"):
        set_up(weights)
        out = tmp_path / weights.stem
        assert main(["stems", str(path), "--out", str(out), "--demucs"]) == 0
        found.append([soundfile.read(file)[0] for file in sorted(out.iterdir())])
    assert len(found[0]) == 6 and all(stem.any() for stem in found[0])
    assert np.abs(sum(found[0]) - sum(parts.values())).max() < 1e-5
    assert np.allclose(*found, atol=1e-4)


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="Apple's GPU must fail")
def test_a_gpu_that_fails_is_not_named(pickles, tmp_path):
    (python := tmp_path / "python").write_text(
        f'#!/bin/sh\n[ "$1" = -E ] && exec "{PYTHON}" "$@"\nrunner=$2; shift 2\n'
        f'exec "{PYTHON}" -c "import sys, torch; torch.backends.mps.is_available = lambda: True\n'
        'exec(sys.argv.pop(1))" "$runner" "$@"\n'
    )
    python.chmod(0o755)
    set_up(pickles / "six.safetensors", python)
    assert "on the CPU" in installation.status()


def test_missing_weights_are_not_fetched_from_anywhere(serve, tmp_path, monkeypatch):
    url, asked = serve({})
    for name in ("HF_ENDPOINT", "https_proxy"):
        monkeypatch.setenv(name, url)
    for name in ("HF_HOME", "HF_HUB_CACHE", "TORCH_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    with pytest.raises(Problem, match="its weights are missing"):
        DemucsProcess(installation.Installation(PYTHON), lambda: None)
    assert not asked
