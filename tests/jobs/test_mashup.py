"""Songs whose chords are known, arranged into a piece."""

import numpy as np
import pytest
import soundfile

from tests.engine.kit import engine, make_song, tidy  # noqa: F401
from tests.library.collection import POP, RATE, drummed, find, in_process, note, played, write  # noqa: F401
from tuimix.audio.loudness import loudness
from tuimix.cli.main import main
from tuimix.engine.commands.rows import with_new_song
from tuimix.jam import Jam
from tuimix.jobs.mashup import arranged
from tuimix.library import jams
from tuimix.music import Section, no_progress
from tuimix.problems import Problem

# ruff: noqa: F811
KINDS = ("drums", "bass", "chords", "vocal")


def song(name, bpm=120, up=0, kinds=KINDS, **fields):
    frames = round(60 / bpm * RATE)
    pitches = [60 + root + up + step for root, third in POP for step in (0, third, 7, third)]
    parts = {
        "drums": drummed(bpm),
        "bass": played("bass", POP, bpm, up),
        "chords": played("chords", POP, bpm, up),
        "vocal": 0.1 * np.concatenate([note(pitch, frames) for pitch in pitches]),
    }

    def sound(kind):
        mono = parts[kind].reshape(len(parts[kind]), -1)[:, 0].astype(np.float32)
        return lambda frames, *_: np.stack([np.resize(mono, frames)] * 2, axis=1)

    sections = (Section("A", 0.0, 4, tuple(range(len(kinds)))),)
    facts = {"bpm": float(bpm), "bars": 4, "kinds": kinds, "sections": sections} | fields
    return make_song(name, *map(sound, kinds), **facts)


def jam_of(*songs):
    jam = Jam()
    for each in songs:
        jam = with_new_song(jam, each)
    return jam


def heard(jam):
    """For each step, its tiles' songs and kinds."""
    scenes = (jam.scene(step.scene) for step in jam.timeline)
    return [[(row.title, tile.kind) for row, tile in jam.find(s.shapes)] for s in scenes]


def test_the_backing_moves_to_the_voice_and_every_song_is_heard():
    songs = song("band", kinds=KINDS[:3]), song("one", 124, 4, ("vocal",)), song("two", 116, 4)
    jam, _ = arranged(no_progress, jam_of(*songs))
    steps = heard(jam)
    assert {title for step in steps for title, _ in step} == {"band", "one", "two"}
    assert max(sum(kind == "vocal" for _, kind in step) for step in steps) == 1
    ups = {"band": 0, "one": 4, "two": 4}
    for step in jam.timeline:
        tonal = [each for each in jam.find(jam.scene(step.scene).shapes) if each[1].tonal]
        assert len({(ups[row.title] + tile.transpose) % 12 for row, tile in tonal}) <= 1
    assert sum(step.bars for step in jam.timeline) * 4 / jam.bpm == pytest.approx(2, abs=0.3)
    assert arranged(no_progress, jam_of(*songs))[0] == jam
    assert any(arranged(no_progress, jam_of(*songs), seed)[0] != jam for seed in (1, 2))


def test_a_drop_never_leaves_a_silent_bar():
    def drops(*kinds):
        songs = song(f"band{len(kinds)}", kinds=kinds), song("singer", kinds=("vocal",))
        jam, _ = arranged(no_progress, jam_of(*songs))
        return {jam.scene(step.scene).name for step in jam.timeline if step.transition == "drop"}

    assert "mashup intro" in drops("drums", "bass", "chords")
    assert not drops("chords") & {"mashup intro", "mashup break"}


def test_instrumentals_far_apart_make_a_piece_and_other_metres_are_refused():
    slow = song("slow", 70, kinds=KINDS[:3])
    jam, _ = arranged(no_progress, jam_of(slow, song("fast", 150, kinds=KINDS[1:3])), minutes=1)
    assert {title for step in heard(jam) for title, _ in step} == {"slow", "fast"}
    assert 70 <= jam.bpm <= 75 or 140 <= jam.bpm <= 150
    with pytest.raises(Problem, match="one metre"):
        arranged(no_progress, jam_of(slow, song("waltz", kinds=("bass",), metre=3)))


def test_one_command_arranges_the_jam_and_undo_takes_it_back(engine):
    for each in (song("band", kinds=KINDS[:3]), song("singer", up=5, kinds=("vocal",))):
        engine.add_song(each.id)
    before = engine.refresh().jam
    assert engine.send("mashup").startswith("singer over band (+4 semitones)")
    assert len(engine.refresh().jam.timeline) > 5
    engine.send("undo")
    assert engine.refresh().jam == before


def test_the_command_writes_a_piece_and_a_new_jam(in_process, tmp_path, capsys):
    chords = write(tmp_path / "chords 120bpm.wav", played("chords", POP))
    out, short = tmp_path / "piece.flac", ("--minutes", "0.3")
    jams.save_jam("mashup", Jam(bpm=99))
    for words, cause in (([chords], "no other song"), ([chords, "gone.mp3"], "gone.mp3")):
        assert main(["mashup", *map(str, words), "--out", str(out)]) == 1
        assert cause in capsys.readouterr().err.splitlines()[-1]
    write(tmp_path / "more" / "drums 120bpm.wav", drummed())
    assert main(["library", "add", str(tmp_path / "more")]) == 0
    assert main(["mashup", str(chords), "--out", str(out), *short]) == 0
    assert loudness(*soundfile.read(out, dtype="float32")) == pytest.approx(-14, abs=1)
    assert jams.load_jam("mashup") == Jam(bpm=99)
    assert len(jams.load_jam("mashup-2").songs) == 2
