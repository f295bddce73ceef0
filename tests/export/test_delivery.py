import errno
import os
import subprocess
import sys

import pytest

from tuimix.export.delivery import check_writable, deliver
from tuimix.problems import Problem


def put(folder, on_clash, **files):
    with deliver(folder, on_clash) as delivery:
        for name, content in files.items():
            (file := delivery.new_file()).write(content)
            delivery.settle(file, f"{name}.wav")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_different_file_gets_a_number_and_the_same_file_is_not_doubled(tmp_path):
    for content in (b"old", b"new", b"new", b"old"):
        put(tmp_path, "number", a=content)
    assert contents(tmp_path) == {"a.wav": b"old", "a_2.wav": b"new"}


def test_a_refusal_writes_none_of_the_files(tmp_path):
    put(tmp_path, "refuse", b=b"old")
    with pytest.raises(Problem, match=r"b\.wav: already exists.*--overwrite"):
        put(tmp_path, "refuse", a=b"new", b=b"new")
    assert contents(tmp_path) == {"b.wav": b"old"}
    put(tmp_path, "replace", b=b"new")
    assert contents(tmp_path) == {"b.wav": b"new"}


def test_ctrl_c_leaves_not_even_the_folder(tmp_path):
    with pytest.raises(KeyboardInterrupt), deliver(tmp_path / "new/deep", "number") as delivery:
        delivery.settle(delivery.new_file(), "whole.wav")
        delivery.new_file().write(b"half")
        raise KeyboardInterrupt
    assert not contents(tmp_path)


def test_a_name_taken_at_the_last_moment_is_not_replaced(tmp_path):
    with (
        pytest.raises(Problem, match="nothing was written"),
        deliver(tmp_path, "number") as delivery,
    ):
        delivery.settle(delivery.new_file(), "a.wav")
        delivery.settle(delivery.new_file(), "b.wav")
        (tmp_path / "b.wav").write_bytes(b"theirs")
    assert contents(tmp_path) == {"b.wav": b"theirs"}


def test_a_disk_without_links_is_written_all_the_same(tmp_path, monkeypatch):
    def refuse(*paths):
        raise OSError(errno.EPERM, "no links")

    monkeypatch.setattr(os, "link", refuse)
    put(tmp_path, "number", a=b"loop")
    assert contents(tmp_path) == {"a.wav": b"loop"}


def test_the_draft_of_a_killed_export_is_swept_but_a_live_one_is_not(tmp_path):
    script = """
import os, pathlib, sys
from tuimix.export.delivery import deliver
with deliver(pathlib.Path(sys.argv[1]), "number") as delivery:
    delivery.new_file()
    os.kill(os.getpid(), 9)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path], check=False)
    assert [path.suffix for path in tmp_path.iterdir()] == [".partial"]
    with deliver(tmp_path, "number") as live:
        file = live.new_file()
        put(tmp_path, "number", a=b"")
        live.settle(file, "b.wav")
    assert set(contents(tmp_path)) == {"a.wav", "b.wav"}


@pytest.mark.parametrize("place", ["file", "file/below", "x" * 300])
def test_a_place_that_can_hold_nothing_is_found_out_first(tmp_path, place):
    (tmp_path / "file").write_text("kept")
    with pytest.raises(Problem, match="Choose"):
        check_writable(tmp_path / place)
    assert contents(tmp_path) == {"file": b"kept"}
