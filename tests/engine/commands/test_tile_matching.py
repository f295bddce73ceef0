"""Drafts giving way to final loops, re-extraction and edits."""

import numpy as np
import pytest

from tests.engine.kit import (
    RATE,
    Stage,
    edited,
    hits,
    jam_of,
    make_song,
    noise,
    onsets,
    rendered,
    replaced,
    tone,
)
from tuimix.engine.commands import rows
from tuimix.engine.playback.mixer import CUED_FADE

KICK, HATS, BASS, PAD = hits(60, decay=0.05), hits(9000), tone(80), tone(1200)


def loops_on_tiles(jam):
    return [(tile.song_id, tile.loop) for tile in jam.songs[0].tiles]


def muddied(sound, other):
    return lambda *size: sound(*size) + 0.15 * other(*size)


def test_a_touched_tile_keeps_its_place_its_settings_and_its_part():
    draft = make_song("a-draft", muddied(KICK, PAD), muddied(BASS, HATS), HATS, draft=True)
    final = make_song("a-final", BASS, PAD, HATS, KICK)
    jam = jam_of(draft, commands=["on 1 1", "gain 1 2 -4", "rename 1 2 sub", "store 1"])
    after = replaced(jam, final)
    kick, bass, *_ = after.songs[0].tiles
    assert [loop for _, loop in loops_on_tiles(after)] == [3, 0, 1, 2]
    assert (kick.on, bass.on, bass.shape.gain_db, bass.label) == (True, False, -4, "sub")
    assert list(after.scene(1).shapes) == [kick.id]
    assert not after.songs[0].draft


def test_an_untouched_draft_gives_way_in_the_librarys_order():
    draft, final = (
        make_song("a-draft", KICK, BASS, HATS, draft=True),
        make_song("a-final", BASS, KICK),
    )
    assert loops_on_tiles(replaced(jam_of(draft), final)) == [("a-final", 0), ("a-final", 1)]


def test_a_part_that_the_final_lacks_plays_on_from_the_draft():
    draft, final = make_song("a-draft", KICK, BASS, PAD, draft=True), make_song("a-final", KICK)
    jam = jam_of(draft, commands=["on 1 3"])
    assert loops_on_tiles(replaced(jam, final)) == [
        ("a-final", 0),
        ("a-draft", 1),
        ("a-draft", 2),
    ]


def test_the_tempo_follows_the_first_song_unless_the_player_set_it():
    old, new = make_song("a-1", KICK), make_song("a-2", KICK, bpm=90.0, metre=3)
    assert (
        replaced(jam_of(old), new, finishing=False).bpm,
        replaced(jam_of(old), new, finishing=False).beats_per_bar,
    ) == (
        90,
        3,
    )
    assert replaced(jam_of(old, commands=["tempo 125"]), new, finishing=False).bpm == 125


def test_an_edit_keeps_each_tile_and_adds_the_new_loops():
    old, new = make_song("a-1", KICK, BASS), make_song("a-2", PAD, BASS, HATS)
    jam = rows.with_edit(jam_of(old, commands=["on 1 1"]), old.id, new, added=1)
    assert loops_on_tiles(jam) == [("a-2", 0), ("a-2", 1), ("a-2", 2)]
    assert [(tile.id, tile.on) for tile in jam.songs[0].tiles] == [
        (1, True),
        (2, False),
        (3, False),
    ]


def test_clean_loops_take_over_on_the_bar_line():
    draft, final = make_song("a-draft", noise(1), draft=True), make_song("a-final", noise(2))
    stage = Stage(jam_of(draft, commands=["on 1 1"]))
    stage.run(0.6)
    stage.finish(final)
    stage.run(2)
    last = 2 * RATE - CUED_FADE
    assert np.array_equal(stage.heard[:last], draft.loops[0].audio[:last])
    assert np.array_equal(stage.heard[2 * RATE :][:9000], final.loops[0].audio[:9000])


# One song, which pings 0 and 0.75 s into every two seconds, under other grids.
GRIDS = {
    "a beat later": {"first_downbeat": 0.5, "pings": [3, 0.5]},
    "off the beat": {"first_downbeat": 0.15, "pings": [3.7, 1.2]},
    "half the tempo": {"bpm": 60.0, "pings": [0, 0.75, 2, 2.75]},
    "double the tempo": {"bpm": 240.0, "bars": 2, "first_downbeat": 1.0, "pings": [4, 7]},
    "in three": {"bpm": 90.0, "metre": 3, "pings": [0, 1.125]},
}


@pytest.mark.parametrize("with_another_song", [False, True])
@pytest.mark.parametrize("grid", GRIDS)
def test_another_grid_causes_no_jump_unless_another_song_holds_the_phrase(grid, with_another_song):
    fields = dict(GRIDS[grid])
    final = make_song("a-final", hits(2000, fields.pop("pings")), **fields)
    draft = make_song("a-draft", hits(2000, [0, 1.5]), draft=True)
    jam = jam_of(draft, make_song("b", tone(100, level=0.001)), commands=["on 1 1"])
    stage = Stage(edited(jam, "on 2 1") if with_another_song else jam)
    stage.run(2.9)
    stage.finish(final)
    stage.run(7)
    assert stage.scheduler.jam.songs[0].tiles[0].song_id == "a-final"
    expected = np.array([start + ping for start in range(0, 10, 2) for ping in (0, 0.75)])
    if with_another_song:
        # The other song holds the phrase, so from the bar line this one is where a render has it.
        again = onsets(rendered(stage.scheduler.jam, 20)[: len(stage.heard)]) / RATE
        expected = np.array([0, 0.75, 2, 2.75, *again[again > 3.99]])
    assert onsets(stage.heard) / RATE == pytest.approx(expected, abs=0.002)
