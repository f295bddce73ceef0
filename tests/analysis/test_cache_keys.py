import os
import shutil
import subprocess
import sys
from pathlib import Path

import tuimix


def test_a_changed_rule_or_model_makes_stored_results_stale(tmp_path):
    copy = shutil.copytree(Path(tuimix.__file__).parent, tmp_path / "tuimix")
    code = (
        "from tuimix.analysis.cache_keys import *;"
        "print(song_id('song', Recipe()), tracking_id('song'))"
    )

    def ids_after(changed):
        with (copy / changed).open("ab") as file:
            file.write(b"\n")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", code], env=environment).split()

    changes = ("text.py", "cli/main.py", "analysis/choose/pick.py")
    changes += ("analysis/choose/quality_model.npz", "analysis/stems/stems.onnx")
    songs, trackings = zip(*map(ids_after, (*changes, "analysis/grid/lstm.py")), strict=True)
    assert [songs.index(each) for each in songs] == [0, 0, 2, 3, 4, 5]
    assert [trackings.index(each) for each in trackings] == [0, 0, 0, 0, 0, 5]
