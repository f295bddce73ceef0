from types import SimpleNamespace

import pytest

from tuimix.library import extras


@pytest.mark.parametrize(
    ("python", "system", "tools"),
    [
        ((3, 12), "linux", []),
        ((3, 13), "linux", ["libasound2-dev"]),
        ((3, 13), "darwin", ["xcode"]),
    ],
)
def test_midi_names_what_building_it_takes(monkeypatch, python, system, tools):
    there = SimpleNamespace(version_info=python, platform=system, executable="py", prefix="/env")
    monkeypatch.setattr(extras, "sys", there)
    line = extras.missing("MIDI")
    assert [tool for tool in ("libasound2-dev", "xcode") if tool in line] == tools
    assert line.endswith(" python-rtmidi")
