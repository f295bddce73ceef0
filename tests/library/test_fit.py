"""Loops whose notes and hits are known, ranked against others."""

import numpy as np
import pytest

from tests.library.collection import POP, RATE, drummed, names, note, played, write
from tuimix.analysis.descriptors import chords
from tuimix.cli.main import main


def by_name(loops):
    return dict(zip(names(loops), loops, strict=True))


@pytest.mark.parametrize("has_madmom", [True, False])
@pytest.mark.parametrize(("up", "late"), [(0, 0), (-2, 3), (5, 2)])
def test_a_bass_is_moved_onto_its_chords(pack, find, tmp_path, monkeypatch, up, late, has_madmom):
    if not has_madmom:
        monkeypatch.setattr(chords, "has_madmom", lambda: False)
    backing = write(tmp_path / "chords 118bpm.wav", played("chords", POP, 118, up, late))
    loops = by_name(find("bass", "--with", backing))
    assert list(loops)[-1] == "bass strange"
    placed = [(loops[x]["transpose"], loops[x]["start_bar"]) for x in ("bass pop", "bass moved")]
    assert placed == [(up, late + 1), (up - 3, (late - 1) % 4 + 1)]
    assert 0 <= loops["bass strange"]["fit"] < loops["bass pop"]["fit"] <= 1


def test_chords_are_heard_under_loud_drums(pack, find, tmp_path):
    drums = drummed()
    band = np.tile(drums.reshape(len(drums), -1)[:, 0], 2)
    band += played("chords", POP, up=2, level=band.std() / 5)
    loops = by_name(find("bass", "--with", write(tmp_path / "backing 120bpm.wav", band / 2)))
    assert loops["bass pop"]["transpose"] == 2


def test_drums_go_by_their_swing_and_are_never_transposed(pack, find, tmp_path):
    for swing, at in ((0.5, -1), (2 / 3, 0)):
        other = write(tmp_path / "drums 121bpm.wav", drummed(121, swing, (0, 2, 2 + swing)))
        loops = find("--kind", "drums", "--with", other)
        assert names(loop for loop in loops if loop["bpm"])[at] == "drums swung"
        assert {loop["transpose"] for loop in loops} == {0}


def test_a_long_stretch_counts_against_a_loop_and_a_poor_fit_is_listed(pack, find, tmp_path):
    write(tmp_path / "more" / "bass slow 88bpm.wav", played("bass", POP, 88))
    assert main(["library", "add", str(tmp_path / "more")]) == 0
    loops = by_name(find("--with", pack / "chords pop 120bpm.wav"))
    assert loops["bass slow"]["fit"] < loops["bass pop"]["fit"]
    assert len(loops) == 9


def test_a_tune_follows_the_key_and_a_rap_does_not(in_process, find, tmp_path):
    frames, dice = RATE // 2, np.random.default_rng(0)
    pitches = [60 + root + step for root, third in POP for step in (0, third, 7, third)]
    tune = np.concatenate([note(pitch, frames) for pitch in pitches])
    slides = [np.geomspace(*dice.uniform(1, 1.2, 2) * (220, 90), frames // 2) for _ in range(32)]
    phase = 2 * np.pi * np.cumsum(np.concatenate(slides)) / RATE
    rap = sum(np.sin(k * phase) / k for k in range(1, 9)) * np.tile(np.hanning(frames // 2), 32)
    for name, audio in (("tune", tune), ("rap", rap)):
        write(tmp_path / "voices" / f"vocal {name} 120bpm.wav", 0.2 * audio)
    assert main(["library", "add", str(tmp_path / "voices")]) == 0
    loops = by_name(
        find("--with", write(tmp_path / "chords 120bpm.wav", played("chords", POP, up=2)))
    )
    assert (loops["vocal tune"]["transpose"], loops["vocal rap"]["transpose"]) == (2, 0)
