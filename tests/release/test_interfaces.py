"""A program written against a release keeps working. Additions pass."""

import json
from zipfile import ZipFile

import soundfile

from tests.release import surface
from tests.release.kit import FIRST, assert_holds, released
from tuimix.cli.main import main
from tuimix.engine.commands.actions import parse


def test_commands_and_flags(release):
    now, then = surface.command_lines(), released(release, "flags.json")
    # The first release said that it was required, but did not require it.
    then["connect"]["songs"]["required"] = False
    assert_holds(now, then)
    for name, flags in then.items():
        assert not [flag for flag in now[name].keys() - flags if now[name][flag]["required"]]


def test_the_words_of_send(release):
    for command, values in released(release, "send.json").items():
        assert repr(parse(command.split())[1]) == values, command


def test_the_python_api(release):
    assert_holds(surface.python_api(), released(release, "api.json"))


def test_status(release, capsys):
    assert main(["status", "--json"]) == 0
    assert_holds(json.loads(capsys.readouterr().out), released(release, "status.json"))


def test_an_exported_pack(release, tmp_path):
    assert main(["export", "--all", "--out", str(tmp_path / "pack.zip")]) == 0
    with ZipFile(tmp_path / "pack.zip") as pack:
        assert_holds(json.loads(pack.read("loops.json")), released(release, "exported.json"))


def test_extracted_loops(tmp_path):
    """A better analysis may give other loops, but it describes them in the same fields."""
    audio, rate = soundfile.read(FIRST.parents[2] / "demo_audio/paper_moon.ogg")
    soundfile.write(tmp_path / "song.wav", audio[20 * rate : 44 * rate], rate)
    assert main(["extract", str(tmp_path / "song.wav"), "--out", str(tmp_path / "out")]) == 0
    now, then = (
        json.loads((tmp_path / "out/loops.json").read_bytes()),
        released(FIRST, "loops.json"),
    )
    assert (now["format"], now["settings"]) == (then["format"], then["settings"])
    assert 0 < len(now["loops"]) <= 10
    assert max(loop["bars"] for loop in now["loops"]) <= 2
    for new, old in ((now, then), (now["loops"][0], then["loops"][0])):
        for name, value in old.items():
            assert name == "key" or type(new[name]) is type(value), name
            assert name in new
