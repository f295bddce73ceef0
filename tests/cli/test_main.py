import subprocess
import sys
from pathlib import Path

import pytest

from tuimix.cli import cache
from tuimix.cli.main import COMMANDS, main


@pytest.mark.parametrize("words", [[], *([name] for name in COMMANDS)])
def test_every_command_has_help(words, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*words, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: tuimix", *words]))


def test_wrong_usage_is_one_line_of_text_and_status_two(capsys):
    assert main(["cache", "--\x1b[2J\n"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "tuimix cache --help" in line
    assert "\x1b" not in line


def test_a_crash_is_one_line_that_names_its_log(monkeypatch, capsys, home):
    monkeypatch.setattr(cache, "run", lambda arguments: 1 / 0)
    assert main(["cache"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert str(home / "state" / "crash.log") in line
    assert "Traceback" in (home / "state" / "crash.log").read_text()


def test_help_is_a_command_and_lists_the_version(capsys):
    assert main(["help"]) == 0
    assert {"--version", "extract", "completion"} <= set(capsys.readouterr().out.split())
    assert main(["help", "render"]) == 0
    assert capsys.readouterr().out.startswith("usage: tuimix render")


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("extrct song.mp3 --out x", "Did you mean `tuimix extract`?"),
        ("Status", "Did you mean `tuimix status`?"),
        ("help rendr", "Did you mean `tuimix render`?"),
        ("zzz", "`tuimix help` lists the commands."),
        ("connect", "are required: HOST. See `tuimix connect --help`."),
    ],
)
def test_a_slip_gets_the_way_out(words, advice, capsys):
    assert main(words.split()) == (1 if words == "zzz" else 2)
    assert capsys.readouterr().err.strip().endswith(advice)


LEAVES_A_READER = """
import atexit, runpy, sys, threading
from tuimix.cli import cache

def run(arguments):
    import soundfile

    def read():
        while True:
            soundfile.read(song)
            reading.set()

    class Unloaded:
        def __del__(self, write=sys.stdout.write):
            write("unloaded\\n")

    soundfile.witness = Unloaded()
    atexit.register(print, "tidied")
    threading.Thread(target=read, daemon=True).start()
    reading.wait()
    return 3

cache.run, song, reading = run, sys.argv.pop(), threading.Event()
runpy.run_module("tuimix")
"""


def test_no_library_is_unloaded_under_a_thread_that_still_reads_a_song():
    song = min((Path(__file__).parents[2] / "demo_audio").glob("*.ogg"))
    command = [sys.executable, "-c", LEAVES_A_READER, "cache", song]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (3, "tidied\n", "")
