"""A sound is freed only once nothing that was stored can need it."""

import numpy as np
import pytest

from tests.engine.kit import end_engine, make_song, tone, until
from tuimix.cli.main import main
from tuimix.engine.collector import collect
from tuimix.engine.ipc.client import Client
from tuimix.engine.recording.take import load_take
from tuimix.library import jams
from tuimix.library.songs import keep_song
from tuimix.library.sounds import load_sound
from tuimix.library.store import SONGS, SOUNDS


def restarted():
    end_engine(15)
    assert main(["cache", "clear"]) == 0
    return Client.connect(output="none")


@pytest.mark.parametrize(
    "name", ["jams/other.json", "jams/other.json.damaged-1", "jams/jam.json.undo", "takes/a.moves"]
)
@pytest.mark.parametrize("content", [b"rubbish\n", b'{"type": "take", "format": 99}\n'])
def test_nothing_is_freed_while_a_file_cant_be_read(name, content):
    keep_song(make_song("a", tone(440)))
    jams.save_jam("jam", jams.Jam())
    (path := jams.jams_folder().parent / name).parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    collect()
    assert (SONGS.kept(), len(SOUNDS.kept())) == ({"a"}, 1)
    path.unlink()
    collect()
    assert not SONGS.kept() | SOUNDS.kept()


def test_a_damaged_jam_is_rebuilt_and_its_undo_outlasts_any_restart(engine):
    engine.add_song(make_song("a", tone(440)).id)
    engine.send("tempo", 99)
    engine.send("gain", 1, 1, -2)
    left = engine.state.jam
    end_engine(15)
    jams.jam_path("jam").write_bytes(jams.jam_path("jam").read_bytes()[:99])
    with restarted() as client:
        assert "rebuilt" in client.notices[0]
    with restarted() as client:
        assert client.state.jam == left
        assert client.send("undo") == "Undid: gain -2, loop 1 of a."
        assert load_sound(client.state.jam.songs[0].tiles[0].sound).audio.any()


def test_a_take_keeps_bars_that_were_auditioned_before_it_began(engine):
    engine.add_song(make_song("a-1", tone(440)).id)
    engine.add_cut(make_song("a-bars", tone(660)).id, "audition")
    engine.send("record")
    until(lambda: load_take("last").frames and load_take("last").sounds)
    engine.send("record")
    restarted().close()
    restarted().close()
    assert np.concatenate(list(load_take("last").render())).shape[1] == 2
    assert SOUNDS.kept() > {*load_take("last").sounds}


def test_a_pattern_is_its_notes_and_keeps_the_sound_that_they_play(engine, home):
    def stored_bytes():
        return sum(path.stat().st_size for path in home.rglob("*") if path.is_file())

    engine.add_song(make_song("a", tone(440), bars=4).id)
    for command in ("chop 1 1 even", "step 1 1"):
        engine.send(*command.split())
    before = stored_bytes()
    engine.send("step", 2, 5)
    assert stored_bytes() - before < 10_000
    for command in ("remove 1", "copy alone", "open alone"):
        engine.send(*command.split())
    assert main(["jams", "remove", "jam"]) == 0
    restarted().close()
    with restarted() as client:
        assert np.abs(load_sound(client.state.jam.songs[0].tiles[0].sound).audio).max() > 0.09
