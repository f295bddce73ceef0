import os
import shutil
import subprocess
import sys
from pathlib import Path

import tuimix
from tuimix.analysis import cache_keys
from tuimix.analysis.versions import VERSIONS
from tuimix.music import Recipe


def keys():
    return [
        cache_keys.result_key("file", Recipe()),
        cache_keys.versions(),
        cache_keys.tracking_id("a"),
    ]


def test_a_changed_comment_makes_no_result_stale(tmp_path):
    copy = shutil.copytree(Path(tuimix.__file__).parent, tmp_path / "tuimix")
    for path in (*copy.glob("analysis/**/*.py"), *copy.glob("audio/*.py")):
        path.write_bytes(path.read_bytes() + b"# A comment.\n")
    code = (
        "from tuimix.analysis.cache_keys import *;"
        "print(result_key('file', Recipe()), versions(), tracking_id('a'))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).split()
        == keys()
    )


def test_a_raised_version_makes_stale_only_what_depends_on_it(monkeypatch):
    before = keys()
    monkeypatch.setitem(VERSIONS, "choose", 99)
    assert [old == new for old, new in zip(before, keys(), strict=True)] == [True, False, True]
    monkeypatch.setitem(VERSIONS, "tracking", 99)
    assert [old == new for old, new in zip(before, keys(), strict=True)] == [True, False, False]
