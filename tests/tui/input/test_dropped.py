import os
import re
import shlex

import pytest

from tuimix.tui.input.dropped import dropped_paths

NAMES = ["plain.wav", "it's (live) [2].mp3", 'a "b" \\ 🎧.ogg', os.fsdecode(b"caf\xe9 100%25.wav")]
TERMINALS = {
    "single quotes": lambda paths: shlex.join(map(str, paths)) + " ",
    "backslashes": lambda paths: " ".join(re.sub(r"([^\w/])", r"\\\1", str(p)) for p in paths),
    "double quotes": lambda paths: " ".join(
        '"' + re.sub(r'(["\\])', r"\\\1", str(path)) + '"' for path in paths
    ),
    "uri list": lambda paths: "".join(f"{path.as_uri()}\r\n" for path in paths),
    "bare lines": lambda paths: "\r".join(map(str, paths)),
    "bare words": lambda paths: " ".join(map(str, paths)),
}


@pytest.mark.parametrize("terminal", TERMINALS)
def test_every_way_of_quoting_gives_the_files(tmp_path, terminal):
    paths = [tmp_path / name for name in NAMES]
    for path in paths:
        path.touch()
        assert dropped_paths(TERMINALS[terminal]([path])) == [path]
    assert dropped_paths(TERMINALS[terminal](paths)) == paths


@pytest.mark.parametrize("pasted", ["/no/such song.wav", "'/no/such song.wav' "])
def test_a_missing_file_stays_one_path_for_its_message(pasted):
    assert [str(path) for path in dropped_paths(pasted)] == ["/no/such song.wav"]


@pytest.mark.parametrize("pasted", ["'", "~nobody-at-all/x", "file://[", "x" * 5000, "a\0b"])
def test_nonsense_is_one_path_and_no_error(pasted):
    assert len(dropped_paths(pasted)) == 1
