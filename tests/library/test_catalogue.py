"""Filling the library from untidy folders, searching it, and what outlasts moves and damage."""

import json
import os
import shutil
import sqlite3
import subprocess
import unicodedata
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.kit import TUIMIX, until
from tests.library.collection import drummed, names, write
from tuimix.cli.main import main
from tuimix.library import correcting, marks
from tuimix.library.catalogue import database, filling, query
from tuimix.library.catalogue.database import catalogue_path
from tuimix.problems import Problem

pytestmark = pytest.mark.usefixtures("in_process")


def library(*words):
    return main(["library", *map(str, words)])


def loop_in(folder, name, bpm=120):
    return write(folder / f"{name} drums {bpm}bpm.wav", drummed(bpm))


def test_words_and_flags_narrow_the_list(pack, find):
    assert len(find()) == len(find("night", "PACK")) == 8
    assert names(find("bass", "110-118")) == names(find("--bpm", "115-117")) == ["bass moved"]
    assert names(find("--kind", "chords")) == ["chords pop"]
    for spelling in ("beyond", "BÉYOND", unicodedata.normalize("NFD", "Béyond")):
        assert names(find(spelling)) == ["drums Béyond"]
    (chords,) = find("chords")
    assert (chords["bpm"], chords["bars"], chords["starred"]) == (120, 4, False)
    assert chords in find("--key", chords["key"])
    assert find("--starred") == find("%") == find("'; DROP TABLE loops") == []
    assert len(find("--limit", 3)) == 3
    assert find("kick", "hit")[0]["one_shot"]


@settings(max_examples=25)
@given(st.text(max_size=20) | st.from_regex(r"[0-9a-gm#b .-]{1,9}(bpm)?", fullmatch=True))
def test_any_typing_lists_no_more_than_there_is(pack, text):
    asked, tally = query.Query.typed(text), query.tally()
    assert query.search(asked).count(",") < tally.total == 8
    assert query.search_in_halves(asked, tally.middle_name) == query.search(asked)


@pytest.mark.parametrize("words", ["--bpm fast", "--key H", "--limit -1", "--with gone.wav"])
def test_a_bad_question_gets_one_line(words, capsys):
    assert main(["find", *words.split()]) != 0
    assert capsys.readouterr().err.count("\n") == 1


def test_a_pack_stays_in_its_own_files(pack, home, capsys):
    capsys.readouterr()
    assert library("--json") == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["format"], report["songs"], report["loops"]) == (1, 8, 8)
    assert 0 < report["bytes"] < 400_000
    assert not [path for path in home.rglob("*") if path.stat().st_size > 400_000]


def test_stars_follow_a_move_a_new_tag_and_an_unplugged_drive(tmp_path, find):
    drive = tmp_path / "drive"
    first = loop_in(drive / "a", "one")
    shutil.copy(first, drive / "a" / "copy of drums 120bpm.wav")
    loop_in(drive / "a", "two", 100)
    assert library("add", drive) == 0
    two, one = sorted(find(), key=lambda loop: loop["bpm"])
    marks.write_marks(marks.LoopMark(one["id"], starred=True))

    (drive / "a").rename(drive / "b")
    (drive / "b" / "copy of drums 120bpm.wav").unlink()
    moved = drive / "b" / first.name
    audio, rate = soundfile.read(moved, dtype="int16")
    with soundfile.SoundFile(moved, "w", rate, 1 if audio.ndim == 1 else 2) as file:
        file.artist = "Someone"
        file.write(audio)
    before = {path: path.stat().st_mtime_ns for path in drive.rglob("*")}
    assert library("scan") == 0
    assert [(x["id"], x["path"]) for x in find("--starred", "someone")] == [(one["id"], str(moved))]
    assert before == {path: path.stat().st_mtime_ns for path in drive.rglob("*")}

    drive.rename(tmp_path / "unplugged")
    assert library("scan") == 0
    assert [loop["away"] for loop in find()] == [True, True]
    (tmp_path / "unplugged").rename(drive)
    (drive / "b" / Path(two["path"]).name).unlink()
    assert library("scan") == 0
    assert [(loop["starred"], loop["away"]) for loop in find()] == [(True, False)]
    assert library("remove", drive) == 0
    assert find() == []
    assert moved.exists()


def test_what_is_left_out_of_an_untidy_folder_is_said(tmp_path, find, capsys):
    for bpm, folder in enumerate(("...And More", "#1 Hits", ".38 Special"), 100):
        loop_in(tmp_path / folder, "kept", bpm)
    for folder in ("#recycle", "@Recycle", "$RECYCLE.BIN", ".Trash-1000"):
        loop_in(tmp_path / folder, "deleted")
    (tmp_path / ".Away.wav.icloud").write_bytes(b"bplist")
    (tmp_path / "broken.wav").write_bytes(b"RIFF and nothing more")
    assert library("add", tmp_path) == 0
    said = capsys.readouterr().err
    assert "4 hidden items" in said
    assert "Away.wav is not downloaded" in said
    assert said.count("broken.wav") == 1
    assert names(find()) == ["kept drums"] * 3
    assert ["broken.wav" in line for line in filling.summary().problems] == [True]


def test_a_windows_playlist_finds_its_files_however_their_accents_are_coded(tmp_path, find, capsys):
    song = loop_in(tmp_path / "Album", unicodedata.normalize("NFD", "café"))
    loop_in(tmp_path / "Album", "unlisted", 100)
    lines = [f"Album\\{unicodedata.normalize('NFC', song.name)}", "http://radio.invalid/a", "x.wav"]
    (tmp_path / "Set.m3u8").write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    assert library("add", tmp_path / "Set.m3u8") == 0
    assert capsys.readouterr().err.count("is left out") == 2
    assert [loop["path"] for loop in find()] == [str(song)]


def test_an_album_with_a_cue_sheet_is_its_tracks(tmp_path, find):
    write(tmp_path / "Album.flac", np.concatenate([drummed(120), drummed(96)]))
    lines = ['FILE "Album.flac" WAVE']
    for number, (title, start) in enumerate((("First", "00:00:00"), ("Second", "00:04:00")), 1):
        lines += [f"  TRACK {number:02} AUDIO", f'    TITLE "{title}"', f"    INDEX 01 {start}"]
    (tmp_path / "Album.cue").write_text("\n".join(lines))
    assert library("add", tmp_path) == 0
    assert [(x["title"], round(x["bpm"])) for x in find()] == [("First", 120), ("Second", 96)]


def test_a_line_corrects_the_kind_tempo_and_key_and_gives_tags(pack, find):
    found = query.loop_with_id(find("chords")[0]["id"])
    correcting.correct(found, correcting.line_of(found))
    assert query.loop_with_id(found.id) == found
    correcting.correct(found, "pad 60 F#m Wärm dark")
    (loop,) = find("warm")
    assert [loop[x] for x in ("kind", "bpm", "bars", "key")] == ["pad", 60, 2, "F# minor"]
    with pytest.raises(Problem, match="tempo can't be 9000"):
        correcting.correct(query.loop_with_id(found.id), "pad 9000")


@pytest.mark.parametrize("damage", ["gone", "head", "middle"])
def test_a_damaged_catalogue_is_rebuilt_with_its_stars_and_tags(pack, find, damage):
    (loop,) = find("chords")
    marks.write_marks(marks.LoopMark(loop["id"], starred=True, tags=" warm "))
    with marks.marks_path().open("ab") as file:
        file.write(b'{"format": 1, "type": "no')
    marks.write_marks(marks.LoopMark(loop["id"], kind="pad"))
    before, content = find(), catalogue_path().read_bytes()
    catalogue_path().unlink()
    if damage != "gone":
        at = {"head": 0, "middle": 4096}[damage]
        catalogue_path().write_bytes(content[:at] + b"\xff" * (len(content) - at))
    assert library("scan") == 0
    assert find() == before
    assert find("--starred", "warm")[0]["kind"] == "pad"


def test_damage_that_both_halves_of_a_search_meet_is_mended_once(pack, monkeypatch):
    middle, discarded, discard = query.tally().middle_name, [], database._discard
    monkeypatch.setattr(database, "_discard", lambda: discarded.append(discard()))
    with closing(sqlite3.connect(catalogue_path())) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        (size,) = db.execute("PRAGMA page_size").fetchone()
        (page,) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'loops_by_name'")
    with catalogue_path().open("r+b") as file:
        file.seek((page[0] - 1) * size)
        file.write(b"\xff" * size)
    assert query.search_in_halves(query.Query.typed(""), middle) == ""
    assert len(discarded) == 1
    assert library("scan") == 0
    assert query.tally().total == 8


def test_a_killed_scan_goes_on_while_another_process_adds_and_searches(tmp_path, find):
    for bpm in range(100, 106):
        loop_in(tmp_path / "a", "first", bpm)
    loop_in(tmp_path / "b", "second")
    command = [*TUIMIX, "library", "add", tmp_path / "a"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as other:
        (starred, *_) = until(lambda: [loop for loop in find("first") if loop["kind"]])
        marks.write_marks(
            marks.LoopMark(starred["id"], starred=True), marks.Add(str(tmp_path / "b"))
        )
        other.kill()
    assert library("scan") == 0
    assert sorted(round(loop["bpm"]) for loop in find()) == [*range(100, 106), 120]
    assert [loop["id"] for loop in find("--starred")] == [starred["id"]]
    with closing(sqlite3.connect(catalogue_path())) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_star_is_stored_as_format_1_has_it():
    marks.write_marks(marks.LoopMark("a", starred=True))
    line = '{"format": 1, "type": "note", "id": "a", "starred": true}\n'
    assert marks.marks_path().read_text() == line


def test_a_name_that_is_not_text_is_still_found(tmp_path, find):
    odd = tmp_path / os.fsdecode(b"\xe9t\xe9 \x1b[31m drums 120bpm.wav")
    loop_in(tmp_path, "plain").rename(odd)
    assert library("add", tmp_path) == 0
    (loop,) = find("drums")
    assert loop["path"] == str(odd)
    assert "\x1b" not in loop["title"]
