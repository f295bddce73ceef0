"""A full disk and a read-only home, made real in a mount namespace of the test's own."""

import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import StringIO
from pathlib import Path

import pytest
import soundfile

from tests.engine.kit import Listener, decibels, end_engine, hits, make_song, needs, until
from tests.library.collection import drummed, write
from tuimix.cli.main import main
from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import Client
from tuimix.library import corrections, jams
from tuimix.library.identities import source_id
from tuimix.library.settings import settings_path
from tuimix.music import Recipe


@pytest.mark.parametrize("trial", ["full_disk", "read_only_home"])
def test_each_command_works_or_says_why_not(trial, home, tmp_path):
    needs("unshare", "mount")
    mounted = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=4m x "$0" && exec "$@"', home]
    if subprocess.run([*mounted, "true"]).returncode:
        pytest.skip("this machine allows no mount namespace")
    command = [*mounted, sys.executable, "-m", "tests.cli.test_short_of_room", trial, tmp_path]
    assert subprocess.run(command, cwd=Path(__file__).parents[2]).returncode == 0


def test_a_damaged_correction_and_a_rejected_setting_are_reported(tmp_path):
    loop = write(tmp_path / "drums 120bpm.wav", drummed())
    corrections.remember(Recipe(bpm=60), source_id(loop))
    path = corrections._path(source_id(loop))
    path.write_bytes(path.read_bytes()[:20])
    assert "correction is damaged" in said("extract", loop, "--out", tmp_path / "out")[1]
    settings_path().parent.mkdir(exist_ok=True)
    settings_path().write_text('cache_limit_mb = "lots"')
    assert "cache_limit_mb" in said("cache")[1]


def test_flac_takes_any_sample_rate(tmp_path):
    soundfile.write(odd := tmp_path / "drums.wav", drummed(), 96_001)
    assert said("extract", odd, "--format", "flac", "--out", tmp_path / "out")[0] == 0
    assert [soundfile.info(x).samplerate for x in tmp_path.glob("out/*.flac")] == [96_000]


def said(*words):
    with redirect_stdout(text := StringIO()), redirect_stderr(text):
        status = main([*map(str, words)])
    assert "unexpected" not in text.getvalue()
    return status, text.getvalue()


def refuses(cause, *words):
    status, text = said(*words)
    assert (status, cause in text, text.count("\n")) == (1, True, 1), (words, text)


def fill(home):
    with suppress(OSError), (home / "filler").open("ab", buffering=0) as file:
        while file.write(bytes(4096)):
            pass


def full_disk(home, elsewhere):
    with Client.connect("player", output="none") as client:
        client.add_song(make_song("a", hits(900)).id)
        client.send("on", 1, 1)
        client.send("record", "on")
        until(lambda: client.readings.recorded_seconds > 0.2)
        said("send", "play")
        fill(home)
        until(lambda: not client.state.recording)
        refuses("the recording stopped (No space", "send", "record", "off")
        takes = sorted(jams.takes_folder().iterdir())
        refuses("can't record", "send", "record", "on")
        assert sorted(jams.takes_folder().iterdir()) == takes != []
    end_engine()
    (home / "state/engine/lock").write_bytes(b"")
    fill(home)
    with Client.connect("player", output="none") as client, Listener() as listener:
        assert address.running_pid() == client.pid
        client.send("play")
        listener.hear_until(lambda block: decibels(block) > -50)
        client.send("open", "new")
        refuses("can't save the jam", "send", "tempo", 99)
    refuses("Free some space", "library", "add", write(elsewhere / "drums 120bpm.wav", drummed()))


def read_only_home(home, elsewhere):
    loop = write(elsewhere / "drums 120bpm.wav", drummed(120))
    assert said("add", loop, "--output", "none")[0] == said("stop")[0] == 0
    assert (
        said(
            "extract", write(elsewhere / "drums 90bpm.wav", drummed(90)), "--out", elsewhere / "a"
        )[0]
        == 0
    )
    until(lambda: not address.running_pid())
    until(lambda: not subprocess.run(["mount", "-o", "remount,ro", home]).returncode)
    for command in ("send play", f"add {elsewhere}", "jams remove jam"):
        refuses("Read-only file system", *command.split())
    refuses("can't be cleared", "cache", "clear")
    other = write(elsewhere / "drums 100bpm.wav", drummed(100))
    for words in (["stop"], ["status"], ["jams"], ["extract", other, "--out", elsewhere / "b"]):
        assert (outcome := said(*words))[0] == 0, outcome


if __name__ == "__main__":
    try:
        globals()[sys.argv[1]](Path(os.environ["TUIMIX_HOME"]), Path(sys.argv[2]))
    finally:
        end_engine()
