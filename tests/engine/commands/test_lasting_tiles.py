"""A tile stays the same tile, and a command or slow work reaches the tile and jam that asked."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.kit import edited, hits, jam_of, replaced, song_in_sections, tone
from tuimix.engine.commands import tiles
from tuimix.engine.commands.replacement import Replacement
from tuimix.engine.commands.targets import target_at
from tuimix.engine.commands.tile_matching import compare
from tuimix.engine.commands.undo import History
from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.problems import Problem

PARTS = {"drums": hits(60, decay=0.05), "bass": tone(80), "chords": tone(600), "vocal": tone(3000)}


def song_of(name, labels, gain=1.0, **fields):
    def sound(label):
        return lambda *size: PARTS[label](*size) * gain

    loops = {label: (sound(label), 1) for label in labels}
    return song_in_sections(name, loops, {"A": labels}, **{"bpm": 400.0} | fields)


def draft():
    return song_of("a-draft", ["drums", "bass", "chords"], 0.9, draft=True)


def final():
    return song_of("a-final", ["vocal", "chords", "drums", "bass"])


def give(client, *commands):
    for command in commands:
        client.send(*command.split())


def test_extracting_again_leaves_the_sounds_in_scenes_alone(engine):
    engine.add_song(final().id)
    give(engine, "on 1 2", "store", "off 1 2")
    before = engine.state.jam
    said = engine.replace_song(song_of("a-again", ["vocal", "chords", "bass"], 0.5).id)
    after = engine.state.jam
    assert (after.scenes, after.find([2])[0][1]) == (before.scenes, before.songs[0].tiles[1])
    assert [tile.label for tile in after.songs[0].tiles] == ["vocal", "chords", "chords A", "bass"]
    assert said == "Tiles in use keep their sound: chords."


def test_on_a_corrected_grid_a_tile_in_use_follows_its_own_part_and_no_other():
    jam = jam_of(final(), commands=["on 1 2", "on 1 4", "store 1"])
    after = replaced(jam, song_of("a-slow", ["bass", "vocal"], bpm=300.0), finishing=False)
    assert [(t.id, t.kind, t.song_id) for _, t in after.playing] == [
        (2, "chords", "a-final"),
        (4, "bass", "a-slow"),
    ]


def test_a_draft_that_was_removed_stays_away_and_a_copy_stays_a_copy(engine):
    engine.add_song(draft().id)
    give(engine, "duplicate 1 2", "remove-loop 1 3")
    engine.add_song(final().id)
    (row,) = engine.state.jam.songs
    assert [(t.label, t.loop) for t in row.tiles] == [
        ("drums", 2),
        ("bass", 3),
        ("bass copy", 3),
        ("vocal", 0),
    ]
    give(engine, "undo")
    assert engine.state.jam.songs[0].tiles[2].song_id == "a-final"


def test_slow_work_lands_in_the_jam_that_asked_for_it(engine):
    engine.add_song(draft().id)
    give(engine, "copy B", "open B")
    untouched = engine.state.jam
    engine.add_song(final().id, jam="jam")
    engine.add_cut(song_of("a-cut", ["drums"], 0.3).id, 2, jam="jam")
    engine.add_song(song_of("b", ["bass"]).id, jam="jam")
    assert engine.refresh().jam == jams.load_jam("B") == untouched
    give(engine, "open jam")
    first, second = engine.state.jam.songs
    assert (first.draft, first.tiles[1].song_id, second.title) == (False, "a-cut", "b")
    assert [engine.send("undo") for _ in range(2)] == ["Undid: add b.", "Undid: cut drums of a."]
    assert not engine.state.jam.songs[0].draft


def test_a_command_with_a_target_reaches_its_tile_wherever_that_is(engine):
    for song in (song_of("b", ["bass"]), final(), song_of("c", ["bass", "drums"])):
        engine.add_song(song.id)
    target = target_at("jam", engine.state.jam, 2, 2)
    give(engine, "remove 1")
    engine.send("rename", 2, 2, "keys", target=target)
    give(engine, "copy B", "open B")
    engine.send("gain", 2, 2, -3, target=target)
    assert not any(tile.shape.gain_db for _, tile in engine.state.jam.tiles())
    give(engine, "open jam")
    assert [(t.kind, t.shape.gain_db) for _, t in engine.state.jam.tiles() if t.name] == [
        ("chords", -3)
    ]
    give(engine, "remove 1")
    with pytest.raises(Problem, match="chords of a has left the jam"):
        engine.send("toggle", 1, 1, target=target)


EDITS = st.lists(
    st.tuples(
        st.sampled_from(
            [
                *("toggle 1 {}", "gain 1 {0} -{0}", "rename 1 {0} n{0}", "store {}", "scene {}"),
                *("duplicate", "remove-loop", "section 1 1", "on 2 1", "undo", "undo", "redo"),
            ]
        ),
        st.integers(1, 4),
    ),
    max_size=14,
)


def performed(jam, history, edits):
    for command, number in edits:
        if command in ("undo", "redo"):
            jam = step.jam if (step := history.step(jam, back=command == "undo")) else jam
            continue
        try:
            edit = {"duplicate": tiles.duplicate, "remove-loop": tiles.remove}.get(command)
            new = edit(jam, 1, number) if edit else edited(jam, command.format(number))
        except Problem:
            continue
        history.remember(jam, command)
        jam = new
    return jam


def players_own(jam):
    return {t.id: (t.kind, t.name, t.shape, t.on) for _, t in jam.tiles() if t.kind != "vocal"}


def test_whenever_the_final_loops_arrive_every_version_of_the_jam_keeps_its_tiles():
    start, song = jam_of(draft(), song_of("b", ["bass"])), final()

    @settings(max_examples=40)
    @given(EDITS, EDITS)
    def check(early, late):
        history = History()
        jam = performed(start, history, early)
        before = [jam, *(step.jam for step in (*history.past, *history.future))]
        replacement = Replacement.of(jam, song, compare(jam.songs[0], song), finishing=True)
        history.rewrite(replacement)
        after = [jam := replacement(jam), *(s.jam for s in (*history.past, *history.future))]
        for old, new in zip(before, after, strict=True):
            assert (players_own(new), new.scenes) == (players_own(old), old.scenes)
        last = performed(jam, history, late)
        parts = {}
        for each in (*after, last, *(step.jam for step in history.past)):
            for tile in each.songs[0].tiles:
                assert tile.sound == song.loops[tile.loop].sound
                assert parts.setdefault(tile.id, tile.kind) == tile.kind
        jams.SavedJam("jam").save(last, tuple(history.past))
        assert jams.load_jam("jam") == last != Jam()

    check()
