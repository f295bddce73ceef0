"""A song's file may move, and tuimix's own files may be damaged. These use the real analysis."""

import numpy as np
import pytest
import soundfile
from msgspec.structs import replace

from tests.analysis import made_up
from tests.analysis.band import write_band
from tests.engine.kit import end_engine, engine, tidy, until  # noqa: F401
from tuimix.analysis.extract import (
    analyse,
    analyse_draft,
    analyse_for_jam,
    analyse_for_library,
    cached_song,
)
from tuimix.analysis.identify import identified
from tuimix.analysis.versions import VERSIONS
from tuimix.cli.main import main
from tuimix.engine.commands.song_actions import SONG_ACTIONS
from tuimix.engine.devices import midi
from tuimix.engine.ipc.client import Client
from tuimix.jobs.dispatch import HANDLERS, SongRequest, carry_out
from tuimix.jobs.runner import Runner
from tuimix.jobs.song_commands import SongCommands
from tuimix.library import cache
from tuimix.library.corrections import remember
from tuimix.library.places import config_folder
from tuimix.library.songs import load_song
from tuimix.library.sounds import load_sound
from tuimix.library.store import SONGS, SOUNDS
from tuimix.music import Recipe

pytestmark = pytest.mark.usefixtures("tidy")


@pytest.fixture
def song(tmp_path):
    (folder := tmp_path / "music/album").mkdir(parents=True)
    parts = made_up.song(layouts={"drums": "xxxx", "bass": ".xxx", "keys": "..xx"})
    return made_up.write(folder / "song.flac", sum(parts.values()))


def retagged(path, new_path):
    (audio, rate), subtype = soundfile.read(path, dtype="int32"), soundfile.info(path).subtype
    path.unlink()
    new_path.parent.mkdir(parents=True, exist_ok=True)
    with soundfile.SoundFile(new_path, "w", rate, 2, subtype) as file:
        file.genre = "polka"
        file.write(audio)
    return new_path


def run(*commands):
    assert [main(command.split()) for command in commands] == [0] * len(commands)


def truncate(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def test_every_action_that_needs_the_analysis_has_a_handler():
    assert HANDLERS.keys() == SONG_ACTIONS.keys()


def test_a_song_that_is_moved_or_retagged_can_still_be_cut(song, engine, tmp_path, capsys):  # noqa: F811
    run(f"add {song}")
    (row,) = engine.refresh().jam.songs
    retagged(song, song)
    run("send cut 1 1 1 mix")
    (beside := tmp_path / "music/other").mkdir()
    moved = song.rename(beside / "renamed.flac")
    run("send cut 1 2 1 mix")
    remember(Recipe(bpm=60.0), row.source_id)
    far = retagged(moved, tmp_path / "far/away/again.flac")
    assert main(["send", "cut", "1", "3", "1", "mix"]) == 1
    run(f"add {far}", "send cut 1 3 1 mix")
    assert "is in the jam already" in capsys.readouterr().out
    (now,) = engine.refresh().jam.songs
    assert (now.source_id, len(now.tiles)) == (row.source_id, len(row.tiles) + 3)
    assert analyse(far).bpm == 60


def test_another_mix_of_the_same_length_is_another_song(song, tmp_path):
    audio, rate = soundfile.read(song)
    audio[-rate:] *= 0.99
    assert (
        identified(song).source_id
        != identified(made_up.write(tmp_path / "b.flac", audio)).source_id
    )


def test_damaged_tiles_are_named_and_come_back_as_they_were(song, engine, tmp_path, capsys):  # noqa: F811
    run(
        f"add {song}",
        "send cut 1 5 2 bass",
        "send rename 1 2 sub",
        "send gain 1 2 -4",
        "send on 1 2",
    )
    before = engine.refresh().jam
    (row,) = before.songs
    end_engine(15)
    run("cache clear")
    for path in (SOUNDS.kept_path(row.tiles[1].sound), SONGS.kept_path(row.id)):
        truncate(path)
    for path in (SOUNDS.kept_path(row.tiles[-1].sound), SONGS.kept_path(row.tiles[-1].song_id)):
        truncate(path)
    assert main(["render", "--bars", "1", "--out", str(tmp_path / "out.wav")]) == 1
    assert "sub of song: its sound is damaged" in capsys.readouterr().err

    notices = []
    with Client.connect("player", output="none", on_notice=notices.append) as client:
        made = until(lambda: [line for line in notices if line.startswith("Made")], 120)[0]
        assert "sub" in made and row.tiles[-1].label in made
        (now,) = client.refresh().jam.songs
    assert [(t.id, t.label, t.shape, t.sound) for t in now.tiles] == [
        (t.id, t.label, t.shape, t.sound) for t in row.tiles
    ]
    run(f"export --all --out {tmp_path / 'loops'}")


def test_an_older_result_serves_as_the_draft_until_it_is_made_again(song, monkeypatch):
    old = analyse_for_jam(song, Recipe())
    assert (cached_song(song, Recipe()).id, analyse_draft(song, Recipe())) == (old.id, None)
    monkeypatch.setitem(VERSIONS, "choose", 99)
    assert cached_song(song, Recipe()) is None
    drafts = [analyse_draft(song, Recipe())]
    new = analyse_for_jam(song, Recipe(), on_draft=drafts.append)
    assert [(d.draft, [x.sound for x in d.loops]) for d in drafts] == [
        (True, [x.sound for x in old.loops])
    ] * 2
    assert cached_song(song, Recipe()).id == new.id


def test_the_cache_keeps_to_its_limit_while_songs_are_added_and_extracted(song, engine, tmp_path):  # noqa: F811
    config_folder().mkdir(exist_ok=True)
    (config_folder() / "settings.toml").write_text("cache_limit_mb = 1")
    for command in (f"add {song}", f"extract {song} --out {tmp_path / 'out'}"):
        run(command)
        assert sum(size for _, size, _ in cache.entries()) <= 10**6
    assert all(loop.audio.any() for loop in load_song(engine.refresh().jam.songs[0].id).loops)


def test_a_scan_leaves_a_half_full_cache_alone_and_finds_the_same_loops(song):
    config_folder().mkdir(exist_ok=True)
    (config_folder() / "settings.toml").write_text("cache_limit_mb = 100")
    cache.save_step("work", {"sound": np.zeros(51 * 10**6, np.uint8)})
    scanned = analyse_for_library(song, recipe := Recipe(sections=True))
    assert not SOUNDS.cached()
    assert [x.sound for x in scanned.loops] == [x.sound for x in analyse(song, recipe).loops]


def test_trying_another_take_stores_no_sound(engine, tmp_path):  # noqa: F811
    engine.add_song(write_band(tmp_path, 2)[2].id)
    run("send subtract 1 3 1 2")
    sounds, subtracted = SOUNDS.kept(), engine.refresh().jam.songs[0].tiles[2]
    run("send alternative 1 3")
    other = engine.refresh().jam.songs[0].tiles[2]
    assert (SOUNDS.kept(), other.id) == (sounds, subtracted.id)
    assert not np.array_equal(load_sound(other.sound).audio, load_sound(subtracted.sound).audio)


@pytest.mark.parametrize("words", ["cut 1 5 2 mix", "resize 1 2 1"])
def test_a_cut_lands_in_its_own_jam_when_another_is_opened_meanwhile(engine, tmp_path, words):  # noqa: F811
    engine.add_song(write_band(tmp_path, 4)[2].id)
    engine.send("copy", "B")
    before = engine.state.jam
    runner = Runner(lambda stage, done: engine.send("open", "B") and None)
    commands = SongCommands(lambda ask: ask(engine), runner, pytest.fail)
    assert carry_out(commands, SongRequest.of("jam", before, words.split()))
    assert (engine.refresh().name, engine.state.jam) == ("B", before)
    assert [tile.is_cut for _, tile in engine.jam("jam").tiles()].count(True) == 1


def test_the_engine_has_such_a_command_carried_out_for_a_midi_control(engine, tmp_path):  # noqa: F811
    engine.add_song(write_band(tmp_path, 4)[2].id)
    binding = midi.unassigned_binding(engine.state.jam, ["first-beat", "1", "2", "next"])
    jam = midi.with_binding(engine.state.jam, replace(binding, control="note 1 36"))
    notices = []
    with Client.connect("player", on_notice=notices.append):
        engine.send(*midi.command_for(jam, "note 1 36", 127, 0))
        assert "from its beat 2" in until(lambda: notices)[0]
    assert engine.refresh().jam.songs[0].tiles[1].origin.first_beat == 1
