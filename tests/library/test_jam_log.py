"""A jam's file and its log hold every saved change, at the cost of what changed."""

import random

import msgspec
import pytest
from msgspec.structs import replace

from tests.engine.kit import edited, jam_of, song_in_sections, tone
from tuimix.engine.commands.undo import History
from tuimix.jam import Jam
from tuimix.jam_changes import Change, change_between, changed
from tuimix.library import jams
from tuimix.library.jams import SavedJam

LOOPS = {"drums": (tone(90), 1), "bass": (tone(60), 1)}


@pytest.fixture
def jam():
    return jam_of(*(song_in_sections(name, LOOPS, {"A": list(LOOPS)}) for name in "abc"))


def crowded(jam, count):
    def copy(row, number):
        tiles = tuple(replace(row.tiles[0], id=24 * number + n + 1) for n in range(24))
        return replace(row, source_id=f"song{number}", tiles=tiles, sections=())

    return Jam(
        songs=tuple(copy(jam.songs[0], n) for n in range(count)), next_tile_id=24 * count + 1
    )


def on_disk():
    saved = SavedJam("jam")
    return saved.jam, [(step.label, step.jam) for step in saved.steps]


def save_edits(jam, *commands):
    saved, history = SavedJam("jam"), History()
    saved.save(jam, ())
    for command in commands:
        history.remember(jam, command)
        saved.save(jam := edited(jam, command), tuple(history.past))
    return saved


def test_a_change_leads_from_any_jam_to_any_other(jam):
    dice = random.Random(0)

    def any_jam():
        played = edited(jam, *dice.sample(["on 1 1", "gain 2 2 3", "section 3 1", "store 2"], 2))
        return replace(played, songs=tuple(dice.sample(played.songs, dice.randint(0, 3))))

    for _ in range(300):
        old, new = any_jam(), any_jam()
        sent = msgspec.json.encode(change_between(old, new))
        assert changed(old, msgspec.json.decode(sent, type=Change)) == new


def test_the_log_holds_the_jam_and_its_steps_whatever_happens_to_them(monkeypatch):
    monkeypatch.setattr(jams, "_LEAST_GROWTH", 20_000)
    monkeypatch.setattr("os.fsync", lambda _: None)
    dice, history, saved, jam = random.Random(0), History(), SavedJam("jam"), Jam()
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
            saved.save(jam, tuple(history.past))
        if dice.random() < 0.1:
            saved.save(jam, tuple(history.past))
            assert on_disk() == (jam, [(step.label, step.jam) for step in history.past])
        if dice.random() < 0.01:
            saved.save(jam, tuple(history.past))
            history = History((saved := SavedJam("jam")).steps)
    assert len(history.past) > 190


def test_a_jam_of_1600_songs_opens_and_a_toggle_writes_one_tile(jam):
    saved = save_edits(big := crowded(jam, 1600))
    before = jams.jam_path("jam").stat(), jams.log_path("jam").stat().st_size
    assert before[0].st_size > 8 * 2**20
    history = History()
    history.remember(big, "toggle")
    saved.save(toggled := edited(big, "toggle 900 3"), tuple(history.past))
    assert jams.jam_path("jam").stat().st_mtime_ns == before[0].st_mtime_ns
    assert jams.log_path("jam").stat().st_size - before[1] < 500
    assert on_disk() == (toggled, [("toggle", big)])


def test_half_a_line_is_passed_over_and_written_over(jam):
    expected = save_edits(jam, "tempo 90").jam
    with jams.log_path("jam").open("ab") as file:
        file.write(b'{"format":3,"check":12')
    saved = SavedJam("jam")
    assert (saved.jam, saved.has_gap) == (expected, False)
    saved.save(slower := edited(expected, "tempo 80"), saved.steps)
    assert on_disk() == (slower, [("tempo 90", jam)])


def test_a_bad_byte_costs_one_edit_and_no_undo_passes_it(jam):
    save_edits(jam, "gain 1 1 -1", "gain 2 1 -2", "gain 3 1 -3", "tempo 99")
    log = jams.log_path("jam")
    log.write_bytes(log.read_bytes().replace(b'"gain_db":-2', b'"gain_db":-7'))
    saved = SavedJam("jam")
    assert (saved.jam, saved.has_gap) == (
        edited(jam, "gain 1 1 -1", "gain 3 1 -3", "tempo 99"),
        True,
    )
    assert [step.label for step in saved.steps] == ["gain 3 1 -3", "tempo 99"]


def test_a_bad_byte_in_older_history_costs_no_edit(jam):
    saved = save_edits(jam, "gain 1 1 -1", "gain 2 1 -2", "tempo 99")
    saved.catch_up()
    saved.save(expected := edited(saved.jam, "master -4"), saved.steps)
    log = jams.log_path("jam")
    log.write_bytes(log.read_bytes().replace(b'"gain_db":-1', b'"gain_db":-7'))
    assert SavedJam("jam").jam == expected


def test_a_file_that_is_put_in_the_jams_place_wins_over_the_log(jam):
    save_edits(jam)
    backup = jams.jam_path("jam").read_bytes()
    save_edits(jam, "tempo 90", "remove 1").catch_up()
    jams.jam_path("jam").write_bytes(backup)
    assert jams.load_jam("jam") == jam


def test_the_file_alone_is_whole_once_it_has_caught_up(jam):
    (saved := save_edits(jam, "tempo 90", "remove 1")).catch_up()
    jams.log_path("jam").unlink()
    assert jams.load_jam("jam") == saved.jam != jam
