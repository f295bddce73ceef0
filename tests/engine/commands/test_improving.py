from dataclasses import replace

import pytest

from tests.engine.kit import jam_of, song_in_sections, tone
from tuimix.engine.commands.improving import with_improvement
from tuimix.library.songs import save_song
from tuimix.problems import Problem

LOOPS = {"drums": (tone(90), 1), "bass": (tone(60), 1), "vocal": (tone(440), 1)}


@pytest.mark.parametrize(("command", "heard"), [("section 1 1", {1, 2}), ("on 1 3", {3})])
def test_a_leak_leaves_its_section_and_plays_on_only_where_nothing_stands_for_it(command, heard):
    old = song_in_sections("a", LOOPS, {"A": list(LOOPS)})
    jam = jam_of(old, commands=[command])
    (row,) = with_improvement(jam, "a", replace(old, id="a-2"), {}, {2}, 4).songs
    assert (row.playing_tiles, row.sections[0].tiles, len(row.tiles)) == (heard, (1, 2), 3)


def test_work_that_was_begun_on_older_loops_changes_nothing(engine):
    old = song_in_sections("a", LOOPS, {"A": list(LOOPS)})
    save_song(replace(old, id="a-2"))
    save_song(replace(old, id="a-3", loops=old.loops * 2))
    engine.add_song("a")
    engine.improve_song("a", "a-2")
    jam = engine.refresh().jam
    engine.improve_song("a", "a-3", origins=(0, 1, 2))
    with pytest.raises(Problem, match="changed in the meantime"):
        engine.edit_song("a", "a-3")
    assert engine.refresh().jam == jam
