"""What was stored with the release opens whole, and sounds the same."""

import json
from dataclasses import asdict
from zipfile import ZipFile

import msgspec
import numpy as np
import pytest
import soundfile

from tests.engine.kit import tidy  # noqa: F401
from tests.release.kit import DATA, assert_holds, released
from tests.release.surface import STRIDE
from tuimix.cli.main import main
from tuimix.engine.devices.midi import command_for
from tuimix.engine.ipc.client import Client
from tuimix.library import jams
from tuimix.library.corrections import corrected
from tuimix.library.settings import load_settings
from tuimix.library.songs import load_song
from tuimix.music import Recipe
from tuimix.tui.state.memory import recall

pytestmark = pytest.mark.usefixtures("old_home")


def test_a_jam_opens_whole():
    jam = jams.load_jam(jams.last_name())
    stored = released("home/data/jams/set.json")["jam"]
    assert_holds(json.loads(msgspec.json.encode(jam)), stored)
    assert command_for(jam, "note 1 36", 127, 0) == ["toggle", "1", "2"]


@pytest.mark.usefixtures("tidy")
def test_a_jam_loses_nothing_when_the_engine_saves_it_again():
    with Client.connect(output="none") as client:
        client.send("tempo", 100)
        client.send("undo")
        client.stop()
    saved = json.loads(jams.jam_path("set").read_bytes())
    assert_holds(saved["jam"], released("home/data/jams/set.json")["jam"])
    assert load_song("one-1").title == "One"


@pytest.mark.parametrize(
    ("name", "words"),
    [("bars", ["--bars", "4"]), ("timeline", ["--timeline"]), ("take", ["--take", "last"])],
)
def test_it_renders_the_same(name, words, tmp_path):
    out = tmp_path / "out.wav"
    assert main(["render", *words, "--format", "float", "--out", str(out)]) == 0
    with np.load(DATA / "sounds.npz") as sounds:
        then, now = sounds[name], soundfile.read(out)[0][::STRIDE]
    assert np.abs(then).max() > 0.1
    assert now.shape == then.shape
    assert np.abs(now - then).max() < 1e-4


@pytest.mark.parametrize("song_id", ["one-1", "two-1"])
def test_a_song_opens_whole(song_id):
    with ZipFile(DATA / f"home/data/songs/{song_id}.zip") as archive:
        members = {archive.read(name): name for name in archive.namelist()}
        stored = json.loads(archive.read("song.json"))
    del stored["format"]
    song = json.dumps(asdict(load_song(song_id)), default=lambda audio: members[audio.tobytes()])
    assert_holds(json.loads(song), stored)


def test_a_correction_still_applies():
    assert corrected(Recipe(), "one") == Recipe(bpm=120.0, downbeat=0.5, beats_per_bar=3)


def test_settings_keep_their_meaning():
    settings = load_settings()
    assert not settings.problems
    assert (settings.theme, settings.ascii, settings.quantize) == ("nord", True, "beat")
    assert (settings.cache_limit_mb, settings.keys) == (500, {"pause": ("p", "f12")})
    assert settings.recipe() == Recipe(6, 4, "tucker")


def test_the_interface_remembers():
    stored = released("home/state/interface.json")
    del stored["format"]
    assert_holds(msgspec.to_builtins(recall()), stored)


def test_a_crate_that_was_extracted_is_not_extracted_again(tmp_path, home, capsys):
    (home / "config/settings.toml").unlink()
    (crate := tmp_path / "crate").mkdir()
    (crate / "paper_moon.ogg").symlink_to(DATA.parents[2] / "demo_audio/paper_moon.ogg")
    (folder := tmp_path / "out/paper_moon").mkdir(parents=True)
    (folder / "loops.json").write_bytes((DATA / "loops.json").read_bytes())
    for loop in released("loops.json")["loops"]:
        (folder / loop["file"]).touch()
    assert main(["extract", str(crate), "--out", str(folder.parent)]) == 0
    assert "0 extracted, 1 skipped" in capsys.readouterr().out
