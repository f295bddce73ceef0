import os
import subprocess
import sys

import numpy as np

from tests.analysis.made_up import LAYOUTS, loop, write

CALLER = """
import ctypes, os, sys
import numpy, tuimix

def watch(event, details):
    if event == "import" and details[0] == "onnxruntime":
        assert os.environ.get("ORT_DISABLE_TELEMETRY") == "1"
    assert event not in ("socket.connect", "socket.getaddrinfo"), details
    assert event != "ctypes.dlsym" or details[1] != "mallopt"

sys.addaudithook(watch)
for method in ("best", "tucker"):
    tuimix.extract_loops(sys.argv[1], method=method)
assert "onnxruntime" in sys.modules
assert not {"float", "int", "mat", "Inf"} & set(vars(numpy))
# Its weights are read from their files, as importing it would take patches to NumPy.
assert not [name for name in sys.modules if name.split(".")[0] == "madmom"]
assert "tuimix.analysis.grid.madmom_tracker" in sys.modules
"""


def test_an_analysis_reports_to_nobody_and_leaves_its_caller_as_it_was(tmp_path):
    clip = write(tmp_path / "clip.wav", np.tile(sum(loop(part) for part in LAYOUTS), (3, 1)))
    (empty := tmp_path / "empty").mkdir()
    environment = {"HOME": str(empty), "TUIMIX_HOME": os.environ["TUIMIX_HOME"]}
    subprocess.run([sys.executable, "-c", CALLER, clip], env=environment, check=True)
    assert list(empty.iterdir()) == []
