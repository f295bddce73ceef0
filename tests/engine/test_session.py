"""A jam in performance, and what becomes of it in mishaps."""

import os
import resource
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.engine.kit import (
    RATE,
    Listener,
    decibels,
    end_engine,
    hits,
    make_song,
    noise,
    pitch_of,
    roughness,
    tone,
    until,
)
from tuimix.audio.limiter import CEILING
from tuimix.cli.main import main
from tuimix.engine.commands.tap_tempo import TapTempo
from tuimix.engine.ipc.client import Client, current_state
from tuimix.engine.recording.take import load_take
from tuimix.library import jams
from tuimix.library.places import cache_folder
from tuimix.library.stem_files import store_stems
from tuimix.library.store import SONGS, SOUNDS
from tuimix.music import STEMS
from tuimix.problems import Problem


def perform(client, *commands):
    for command in commands:
        client.send(*command.split())


def tiles(client):
    return [tile for _, tile in client.state.jam.tiles()]


def test_a_jam_comes_back_after_kill_9_paused_and_without_the_cache(engine):
    engine.add_song(make_song("a", tone(440), tone(660)).id)
    perform(engine, "on 1 1", "pitch 1 1 12", "store", "arrange 1:4", "tempo 133", "gain 1 2 -60")
    left = engine.state.jam
    end_engine()
    shutil.rmtree(cache_folder())
    assert current_state().jam == left
    with Client.connect(output="none") as again, Listener() as listener:
        assert (again.state.jam, again.state.playing) == (left, False)
        perform(again, "toggle 1 2")
        assert again.state.playing
        listener.hear_until(lambda block: abs(pitch_of(block) - 880) < 2)
        perform(again, "pause", "toggle 1 2")
        assert not again.state.playing


def test_undo_and_redo_go_by_gestures_and_never_bring_back_a_draft(engine):
    engine.add_song(make_song("a-draft", tone(440), draft=True).id)
    perform(engine, "toggle 1 1", "gain 1 1 -3", "select 1 1")
    engine.add_song(make_song("a-final", tone(440)).id)
    perform(engine, "remove 1", "undo")
    assert tiles(engine)[0].shape.gain_db == -3
    perform(engine, "undo")
    (tile,) = tiles(engine)
    assert (tile.song_id, tile.on, tile.shape.gain_db) == ("a-final", True, 0)
    perform(engine, "redo", "redo")
    assert (tiles(engine), engine.send("redo")) == ([], "Nothing to redo.")


def test_a_song_that_the_jam_holds_changes_only_when_replaced(engine):
    first, second = make_song("a-1", tone(440)), make_song("a-2", tone(440), tone(80))
    engine.add_song(first.id)
    before = engine.state.jam
    assert "already" in engine.add_song(second.id)
    assert engine.state.jam == before
    engine.replace_song(second.id)
    assert [tile.song_id for tile in tiles(engine)] == ["a-2", "a-2"]
    perform(engine, "remove 1")
    engine.add_song(first.id, if_absent=False)
    assert not tiles(engine)


def test_named_jams_are_copied_and_opened_and_keep_only_their_own_songs(engine):
    engine.add_song(make_song("kept", tone(440)).id)
    perform(engine, "copy Sunday set", "tempo 90", "open other")
    engine.add_song(make_song("dropped", tone(660)).id)
    perform(engine, "remove 1", "open Sunday set")
    assert main(["jams", "remove", "other"]) == 0
    assert (engine.state.name, engine.state.jam.bpm, jams.load_jam("jam").bpm) == (
        "Sunday set",
        120,
        90,
    )
    with pytest.raises(Problem, match="there is a jam of that name"):
        engine.send("copy", "jam")
    end_engine(15)
    with Client.connect(output="none") as again:
        assert again.state.name == "Sunday set"
    assert (SONGS.kept(), len(SOUNDS.kept())) == ({"kept"}, 1)


def test_a_damaged_jam_is_set_aside_and_a_newer_one_is_left_alone(tidy):
    jams.jams_folder().mkdir(parents=True)
    jams.jam_path("new").write_text('{"format": 99}')
    jams.jam_path("jam").write_text('{"format": 1, "jam": {"bp')
    with pytest.raises(Problem, match="newer tuimix"):
        Client.connect(jam="new", output="none")
    with Client.connect(output="none") as client:
        assert "jam.json.damaged-1" in client.notices[0]
        with pytest.raises(Problem, match="newer tuimix"):
            client.send("open", "new")
        client.send("tempo", 100)
    assert (jams.jams_folder() / "jam.json.damaged-1").read_text().endswith('{"bp')
    assert jams.jam_path("new").read_text() == '{"format": 99}'


def test_a_song_whose_loops_are_lost_is_named_and_can_be_added_again(engine):
    engine.add_song((song := make_song("a", tone(440), title="Lost Song")).id)
    end_engine(15)
    shutil.rmtree(cache_folder())
    SOUNDS.kept_path(song.loops[0].sound).write_bytes(b"rubbish")
    notices = []
    with (
        Client.connect("player", output="none", on_notice=notices.append) as client,
        Listener() as listener,
    ):
        client.send("toggle", 1, 1)
        assert (
            "loop 1 of Lost Song: its sound is damaged"
            in until(lambda: [*client.notices, *notices])[0]
        )
        client.add_song(make_song("a", tone(440)).id)
        listener.hear_until(lambda block: block.max() > 0.09)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_full_disk_loses_nothing(engine):
    notices = []
    player = Client.connect("player", on_notice=notices.append)
    perform(engine, "tempo 100", "record")
    take, room = engine.state.recording, resource.getrlimit(resource.RLIMIT_FSIZE)
    until(lambda: soundfile.info(take).frames if Path(take).stat().st_size > 99 else 0)
    resource.prlimit(engine.pid, resource.RLIMIT_FSIZE, (20, room[1]))
    until(lambda: any("recording stopped" in notice for notice in notices))
    assert len(soundfile.read(take)[0]) > 0
    with pytest.raises(Problem, match="can't save the jam"):
        engine.send("tempo", 101)
    with pytest.raises(Problem, match="plays on"):
        player.stop()
    assert jams.load_jam("jam").bpm == 100
    resource.prlimit(engine.pid, resource.RLIMIT_FSIZE, room)
    until(lambda: jams.load_jam("jam").bpm == 101)


def test_a_take_is_what_was_heard_and_its_moves_play_it_again(engine):
    engine.add_song(make_song("a", noise(1, 0.2), hits(90), tone(300), bpm=240.0).id)
    with Listener() as listener:
        perform(engine, "on 1 1", "gain 1 1 6")
        heard = [listener.hear_until(lambda block: block.any())]
        perform(engine, "record")
        path = engine.state.recording
        moves = [
            "gain 1 1 -9",
            "on 1 2",
            "filter 1 1 -0.5",
            "tempo 217",
            "pause",
            "play",
            "solo 1 3",
            "rewind",
        ]
        for command in moves:
            perform(engine, command)
            heard.append(listener.hear(0.25))
        assert path in engine.send("record")
        heard.append(listener.hear(1))
        recorded, rate = soundfile.read(path, dtype="float32")
        stream = np.rint(np.concatenate(heard) * 32768).astype("<i2").tobytes()
        while (
            len(stream) < 60 * RATE
            and np.rint(recorded * 32768).astype("<i2").tobytes() not in stream
        ):
            stream += np.rint(listener.hear(0.5) * 32768).astype("<i2").tobytes()
    assert np.rint(recorded * 32768).astype("<i2").tobytes() in stream

    take = load_take("last")
    again = np.concatenate(list(take.render()))
    assert (rate, again.shape) == (RATE, recorded.shape)
    assert np.abs(again - recorded).max() < 1e-6
    tracks = sum(np.concatenate(list(take.render(lane))) for lane in take.lanes)
    assert np.abs(tracks).max() > CEILING
    assert decibels((tracks - recorded)[-RATE // 4 :], recorded[-RATE // 4 :]) < -60


def test_a_crash_leaves_a_playable_take(engine):
    engine.add_song(make_song("a", tone(440)).id)
    perform(engine, "on 1 1")
    with Listener() as listener:
        listener.hear_until(lambda block: block.any())
    perform(engine, "record")
    path = Path(engine.state.recording)
    until(lambda: path.stat().st_size > 1.2 * RATE * 8)
    end_engine()
    recorded, _ = soundfile.read(path, dtype="float32")
    again = np.concatenate(list(load_take(str(path)).render()))
    assert len(recorded) >= len(again) >= RATE
    assert recorded.max() > 0.09
    assert np.array_equal(again, recorded[: len(again)])


def test_a_stretcher_that_is_killed_is_replaced(engine):
    engine.add_song(make_song("a", tone(440)).id)
    tasks = Path(f"/proc/{engine.pid}/task")
    if not tasks.exists():
        pytest.skip("needs Linux")

    def children():
        stats = (path.read_text() for path in Path("/proc").glob("[0-9]*/stat") if path.exists())
        return [
            int(stat.split()[0])
            for stat in stats
            if stat.rpartition(")")[2].split()[1] == str(engine.pid)
        ]

    for child in until(children):
        os.kill(child, 9)
    perform(engine, "pitch 1 1 12", "on 1 1")
    with Listener() as listener:
        listener.hear_until(lambda block: abs(pitch_of(block) - 880) < 2)


def test_a_remix_plays_to_listeners_with_live_faders(engine):
    pitches = dict(zip(STEMS, (400, 600, 100, 900), strict=True))
    stems = {name: tone(hertz)(48000 * 60, 1, 48000) for name, hertz in pitches.items()}
    with Listener() as listener, Client.connect("player") as player:
        player.open_remix(store_stems([np.stack([*stems.values()])], 48000), "Song")
        assert (player.state.playing, player.state.remix.duration) == (True, 60)
        listener.hear_until(lambda block: block.max() > 0.3)
        perform(player, "stem-solo drums", "stem drums 6", "threshold 0.5", "seek 20")
        heard = [listener.hear_until(lambda block: abs(np.abs(block).max() - 0.1995) < 0.001)]
        assert pitch_of(heard[0]) == pytest.approx(600, abs=1)
        until(lambda: player.readings.remix_seconds > 20)
        perform(player, "stem-solo drums", "stem-mute bass", "seek down", "threshold off", "pause")
        while heard[-1].any():
            heard.append(listener.hear(0.1))
        assert roughness(np.concatenate(heard)) < 0.001
        perform(player, "seek 59.9", "play")
        until(lambda: not player.state.playing)
        perform(player, "close-remix")
        with pytest.raises(Problem, match="No remix is open"):
            player.send("seek", 1)
    assert not list((cache_folder() / "remix").iterdir())


def test_taps_give_a_tempo_and_a_pause_starts_afresh():
    tap_tempo = TapTempo()
    assert [tap_tempo.tap(at) for at in (0, 0.51, 1.0, 1.49, 2.0)][-1] == pytest.approx(
        120, abs=0.5
    )
    assert [tap_tempo.tap(at) for at in (9, 9.6, 10.2)] == [None, None, 100]
