import random

from msgspec.structs import replace

from tests.engine.kit import end_engine, make_song, tone
from tuimix.engine.commands.undo import History
from tuimix.engine.ipc.client import Client
from tuimix.jam import Jam
from tuimix.library import corrections, undo_log
from tuimix.library.places import cache_folder
from tuimix.library.songs import kept_path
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
    (cache_folder() / "songs/a.zip").unlink()
    with Client.connect(output="none") as again:
        again.send("undo")
        assert again.send("undo") == "Undid: remove, Night Drive."
        assert again.state.jam == before
    assert kept_path("a").exists()


def test_undo_takes_back_a_grids_stored_correction(engine):
    fixed = Recipe(bpm=60.0)
    engine.add_song(make_song("a-1", tone(440)).id)
    corrections.remember(fixed, "a")
    engine.replace_song(make_song("a-2", tone(440), bpm=60.0, recipe=fixed).id)
    assert engine.send("undo") == "Undid: extract a at 60.0 BPM."
    assert corrections.corrected(Recipe(), "a") == Recipe()
    engine.send("redo")
    assert corrections.corrected(Recipe(), "a") == fixed


def test_the_log_holds_the_steps_whatever_happens_to_them():
    dice, history, log, jam = random.Random(0), History(), undo_log.UndoLog("jam"), Jam()
    for turn in range(900):
        move = dice.random()
        if move < 0.65:
            history.remember(jam, f"step {turn}")
            jam = replace(jam, bpm=20 + turn / 10)
        elif move < 0.995:
            step = history.step(jam, back=move < 0.9)
            jam = step.jam if step else jam
        else:
            history.rewrite(lambda old: replace(old, metronome=True) if old.bpm % 2 else old)
        if dice.random() < 0.5:
            log.write(tuple(history.past))
            stored = [(step.label, step.jam) for step in undo_log.load_steps("jam")]
            kept = [(step.label, step.jam) for step in history.past]
            assert stored == kept
    assert len(kept) > 190

    with undo_log.log_path("jam").open("ab") as file:
        file.write(b'{"format": 2, "step": {"lab')
    assert len(undo_log.load_steps("jam")) == len(kept)
