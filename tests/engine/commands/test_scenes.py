import json

import pytest

from tests.engine.kit import make_song, tone, tuimix, until
from tuimix.engine.ipc.client import Client
from tuimix.problems import Problem


def give(engine, *commands):
    return [engine.send(*command.split()) for command in commands][-1]


def gains(engine):
    return [scene.shapes[1].gain_db for scene in engine.state.jam.scenes if 1 in scene.shapes]


@pytest.fixture
def piece(engine):
    engine.add_song(make_song("a", tone(440), tone(80), bpm=400.0).id)
    give(engine, "on 1 1", "store", "on 1 2", "store", "off 1 1", "store", "scene 1")
    return engine


def test_a_changed_scene_says_so_and_one_command_keeps_the_change(piece):
    assert give(piece, "update-scene") == "Nothing has changed in scene 1."
    give(piece, "gain 1 1 4")
    status = json.loads(tuimix("status", "--json").stdout)
    assert (status["scene"], status["scene_changed"]) == (1, True)
    assert give(piece, "update-scene") == "Updated scene 1."
    assert give(piece, "scene 2") == give(piece, "scene 1") == ""
    assert (piece.state.jam.songs[0].tiles[0].shape.gain_db, gains(piece)) == (4, [4, 0])


def test_leaving_a_changed_scene_is_said_and_can_be_undone(piece):
    assert "change to scene 1 was not kept" in give(piece, "gain 1 1 4", "scene 2")
    give(piece, "undo", "update-scene")
    assert gains(piece) == [4, 0]


def test_so_is_a_change_that_the_timeline_moves_on_from(piece):
    notices = []
    with Client.connect("player", on_notice=notices.append):
        give(piece, "arrange 1:256 2:256", "timeline", "gain 1 1 4", "arrange 1:1 2:256")
        assert "change to scene 1 was not kept" in until(lambda: notices)[0]
    give(piece, "timeline off", "undo", "update-scene")
    assert gains(piece) == [4, 0]


def test_a_tiles_sound_is_set_in_every_scene_that_plays_it(piece):
    assert "in its 2 scenes" in give(piece, "gain 1 1 -5", "all-scenes 1 1")
    assert (gains(piece), piece.state.jam.changed_scene) == ([-5, -5], None)
    with pytest.raises(Problem, match="is in no scene"):
        give(piece, "duplicate 1 1", "all-scenes 1 3")
    with pytest.raises(Problem, match="No scene is playing"):
        give(piece, "remove-scene 1", "update-scene")
