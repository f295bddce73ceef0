"""What was stored with a release opens whole, and sounds the same."""

import json
from dataclasses import asdict
from zipfile import ZipFile

import msgspec
import numpy as np
import pytest
import soundfile

from tests.engine.kit import edited, tidy, until  # noqa: F401
from tests.release.kit import FIRST, SECOND, assert_holds, released
from tests.release.surface import STRIDE
from tuimix.cli.main import main
from tuimix.engine.devices.midi import command_for
from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import Client
from tuimix.library import jams, migration
from tuimix.library.corrections import corrected
from tuimix.library.faders import Faders, recall_faders
from tuimix.library.identities import source_id
from tuimix.library.settings import load_settings
from tuimix.library.songs import load_song, sounds_of
from tuimix.library.sounds import load_sound
from tuimix.library.store import OLD_SONGS, SOUNDS
from tuimix.music import Recipe
from tuimix.phrase import timeline_places
from tuimix.tui.state.memory import recall


def only(release):
    return pytest.mark.parametrize("release", [release], indirect=True, ids=[release.name])


def with_defaults(value):
    if isinstance(value, msgspec.Struct) and not value.__struct_config__.array_like:
        value = msgspec.structs.asdict(value)
    if isinstance(value, dict):
        return {name: with_defaults(each) for name, each in value.items()}
    return [*map(with_defaults, value)] if isinstance(value, tuple) else value


def assert_holds_jam(jam, stored):
    """Each song's trim is now its tiles', and so is the transposition of what is on the pads."""
    now = json.loads(msgspec.json.encode(with_defaults(jam)))
    for song in now["songs"]:
        (song["trim_db"],) = {tile["trim_db"] for tile in song["tiles"]}
    for kit in (now["kit"], *((song["pattern"] or {}).get("kit") for song in now["songs"])):
        if kit:
            kit |= {name: kit["tile"][name] for name in ("trim_db", "transpose")}
    assert_holds(now, stored)


def assert_renders_the_same(release, folder):
    renders = {"bars": ["--bars", "4"], "timeline": ["--timeline"], "take": ["--take", "last"]}
    for name, words in renders.items():
        out = folder / f"{name}.wav"
        assert main(["render", *words, "--format", "float", "--out", str(out)]) == 0
        with np.load(release / "sounds.npz") as sounds:
            then, now = sounds[name], soundfile.read(out)[0][::STRIDE]
        assert np.abs(then).max() > 0.1
        assert now.shape == then.shape
        assert np.abs(now - then).max() < 1e-4, name


def test_a_jam_opens_whole(release):
    jam = jams.load_jam(jams.last_name())
    assert_holds_jam(jam, released(release, "home/data/jams/set.json")["jam"])
    assert release != FIRST or command_for(jam, "note 1 36", 127, 0) == ["toggle", "1", "2"]


def test_it_renders_the_same_and_is_not_written_to(release, home, tmp_path):
    assert_renders_the_same(release, tmp_path)
    for path in (release / "home/data").glob("*/*"):
        assert (home / path.relative_to(release / "home")).read_bytes() == path.read_bytes()


@pytest.mark.usefixtures("tidy")
def test_nothing_is_lost_once_the_engine_has_converted_and_collected(release, home, tmp_path):
    for _ in range(2):
        with Client.connect(output="none") as client:
            client.send("tempo", 100)
            client.send("undo")
            until(lambda: not OLD_SONGS.kept())
            client.stop()
        until(lambda: not address.running_pid())
        assert main(["cache", "clear"]) == 0
    jams.log_path("set").unlink()
    assert json.loads(jams.jam_path("set").read_bytes())["format"] == 3
    assert_holds_jam(jams.load_jam("set"), released(release, "home/data/jams/set.json")["jam"])
    assert_renders_the_same(release, tmp_path)


@pytest.mark.parametrize("converted", [False, True])
def test_every_song_opens_whole(release, converted):
    if converted:
        migration.convert_old_songs()
    for path in (release / "home/data/songs").iterdir():
        with ZipFile(path) as archive:
            stored = json.loads(archive.read("song.json"))
            for loop in stored["loops"]:
                for each in (loop, *loop["runners_up"]):
                    each["audio"] = np.frombuffer(archive.read(each["audio"]), "<f4").tolist()
        del stored["format"]
        song = json.dumps(
            asdict(load_song(path.stem)), default=lambda audio: audio.ravel().tolist()
        )
        assert_holds(json.loads(song), stored)


@only(SECOND)
def test_an_edits_copy_of_a_song_shares_its_sounds_once_converted(release):
    migration.convert_old_songs()
    names = ["one-1", jams.load_jam("set").songs[0].id]
    assert len({*names}) == 2
    assert {*sounds_of(names[0])} == {*sounds_of(names[1])}


@pytest.mark.usefixtures("tidy")
def test_its_songs_and_cuts_are_in_the_library_and_can_be_loaded(release, capsys):
    assert main(["find", "--json"]) == 0
    loops, jam = json.loads(capsys.readouterr().out)["loops"], jams.load_jam(jams.last_name())
    rows = [row for row in jam.songs if not row.pattern]
    assert {row.title for row in rows} <= {loop["title"] for loop in loops}
    with Client.connect(jam="new", output="none") as client:
        for loop in loops:
            client.send("load", loop["id"])
        assert len(list(client.refresh().jam.tiles())) > len(rows)


@only(SECOND)
@pytest.mark.usefixtures("tidy")
def test_every_old_step_can_be_undone_and_heard(release):
    with Client.connect(output="none") as client:
        for said, playing in released(release, "undone.json"):
            assert client.send("undo") == said
            jam = client.state.jam
            assert [[t.label for t in song.tiles if t.on] for song in jam.songs] == playing
            assert all(load_sound(tile.sound).sample_rate for _, tile in jam.tiles())


@only(SECOND)
def test_an_old_timeline_takes_the_one_phrase_when_it_is_arranged_again(release):
    old = jams.load_jam("set")
    new = edited(old, "arrange 1:1 2:1 3:3 4:2")
    (chords,), (vocal,) = (old.find([lane]) for lane in (2, 4))
    assert (chords[1].kind, vocal[1].kind) == ("chords", "vocal")
    assert [[timeline_places(jam)[2].of(lane) for lane in (2, 4)] for jam in (old, new)] == [
        [8, 0],
        [0, 0],
    ]


@only(SECOND)
@pytest.mark.usefixtures("tidy")
def test_an_old_song_is_known_again_with_new_tags_and_its_lost_cut_is_made_again(
    release, tmp_path, capsys
):
    audio, rate = soundfile.read(release / "one.flac", dtype="int16")
    with soundfile.SoundFile(path := tmp_path / "moved.flac", "w", rate, 2) as file:
        file.genre = "polka"
        file.write(audio)
    cut = jams.load_jam("set").songs[0].tiles[3]
    before = load_sound(cut.sound).audio
    with Client.connect(output="none") as client:
        until(lambda: not OLD_SONGS.kept())
        assert main(["add", str(path)]) == 0
        assert "One is in the jam already" in capsys.readouterr().out
        SOUNDS.kept_path(sounds_of(cut.song_id)[0]).unlink()
        assert main(["send", "repair", "1"]) == 0
        now = client.refresh().jam.songs[0].tiles[3]
    assert (now.id, now.label) == (cut.id, "mix 3")
    assert np.allclose(load_sound(now.sound).audio, before, atol=1e-6)


@only(SECOND)
def test_a_correction_and_faders_still_apply(release):
    source = jams.load_jam("set").songs[0].source_id
    assert source == source_id(release / "one.flac")
    assert corrected(Recipe(), source) == Recipe(bpm=300.0, nudge_ms=5.0)
    assert recall_faders(source) == Faders(gains_db={"bass": -4.0}, muted=("vocals",))


@only(FIRST)
def test_a_correction_still_applies(release):
    assert corrected(Recipe(), "one") == Recipe(bpm=120.0, downbeat=0.5, beats_per_bar=3)


@only(FIRST)
def test_settings_keep_their_meaning(release):
    settings = load_settings()
    assert not settings.problems
    assert (settings.theme, settings.ascii, settings.quantize) == ("nord", True, "beat")
    assert (settings.cache_limit_mb, settings.keys) == (500, {"pause": ("p", "f12")})
    assert settings.recipe() == Recipe(6, 4, "tucker")


@only(FIRST)
def test_the_interface_remembers(release):
    stored = released(release, "home/state/interface.json")
    del stored["format"]
    assert_holds(msgspec.to_builtins(recall()), stored)


@only(FIRST)
def test_a_crate_that_was_extracted_is_not_extracted_again(release, tmp_path, home, capsys):
    (home / "config/settings.toml").unlink()
    (crate := tmp_path / "crate").mkdir()
    (crate / "paper_moon.ogg").symlink_to(release.parents[2] / "demo_audio/paper_moon.ogg")
    (folder := tmp_path / "out/paper_moon").mkdir(parents=True)
    (folder / "loops.json").write_bytes((release / "loops.json").read_bytes())
    for loop in released(release, "loops.json")["loops"]:
        (folder / loop["file"]).touch()
    assert main(["extract", str(crate), "--out", str(folder.parent)]) == 0
    assert "0 extracted, 1 skipped" in capsys.readouterr().out
