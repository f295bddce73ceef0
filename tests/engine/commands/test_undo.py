import shutil

from tests.engine.kit import end_engine, make_song, tone
from tuimix.engine.ipc.client import Client
from tuimix.library import corrections
from tuimix.library.places import cache_folder
from tuimix.library.store import SONGS
from tuimix.music import Recipe


def test_undo_and_redo_say_what_they_did(engine):
    engine.add_song(make_song("a", tone(440), title="Night Drive").id)
    for command in ("toggle 1 1", "gain 1 1 -4.5", "tempo up"):
        engine.send(*command.split())
    assert [engine.send("undo") for _ in range(5)] == [
        "Undid: tempo up.",
        "Undid: gain -4.5, loop 1 of Night Drive.",
        "Undid: toggle, loop 1 of Night Drive.",
        "Undid: add Night Drive.",
        "Nothing to undo.",
    ]
    assert engine.send("redo") == "Redid: add Night Drive."


def test_a_removed_song_comes_back_after_a_restart_with_its_scenes_and_loops(engine):
    engine.add_song(make_song("a", tone(440), title="Night Drive").id)
    for command in ("on 1 1", "pitch 1 1 3", "store"):
        engine.send(*command.split())
    before = engine.state.jam
    assert engine.send("remove", 1) == "Removed Night Drive. Undo brings it back."
    engine.send("tempo", 99)
    end_engine()
    shutil.rmtree(cache_folder())
    with Client.connect(output="none") as again:
        again.send("undo")
        assert again.send("undo") == "Undid: remove, Night Drive."
        assert again.state.jam == before
    assert SONGS.kept() == {"a"}


def test_undo_takes_back_a_grids_stored_correction(engine):
    fixed = Recipe(bpm=60.0)
    engine.add_song(make_song("a-1", tone(440)).id)
    corrections.remember(fixed, "a")
    engine.replace_song(make_song("a-2", tone(440), bpm=60.0, recipe=fixed).id)
    assert engine.send("undo") == "Undid: extract a at 60.0 BPM."
    assert corrections.corrected(Recipe(), "a") == Recipe()
    engine.send("redo")
    assert corrections.corrected(Recipe(), "a") == fixed
