"""Whole analyses, on songs whose sections are known."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import tuimix
from scripts.demo_songs.scores import HARBOUR_LIGHTS
from scripts.demo_songs.studio import perform
from tests.analysis.made_up import LAYOUTS, RATE, loop, sdr, sdr_nearby, song, write
from tuimix.analysis.extract import analyse_for_jam
from tuimix.audio.resample import resample
from tuimix.music import Recipe

DEMO = Path(__file__).parents[2] / "demo_audio" / "harbour_lights.ogg"


def played(found, section):
    frames = found.grid.frames(section.bars, found.sample_rate)
    return sum(np.resize(found.loops[at].audio, (frames, 2)) for at in section.loops)


def test_a_verse_and_a_chorus_share_their_drums_and_have_their_own_chords():
    drafts, bar = [], 240 / HARBOUR_LIGHTS.bpm
    found = analyse_for_jam(DEMO, Recipe(sections=True), on_draft=drafts.append)
    chorus, verse = found.sections[:2]
    assert round(chorus.start / bar, 1) in (12, 16, 28, 36)
    assert round(verse.start / bar, 1) in (4, 6, 8, 10, 24, 26)
    (shared,) = set(chorus.loops) & set(verse.loops)
    assert (found.loops[shared].label, found.loops[shared].bars < 4) == ("drums", True)
    assert [found.loops[at].bars for at in chorus.loops[1:]] == [4, 4]

    mix, tracks = soundfile.read(DEMO)[0], perform(HARBOUR_LIGHTS)
    for section in (chorus, verse):
        assert sdr(played(found, section), mix[round(section.start * RATE) :]) > 9
    parts = [tracks["drums"], tracks["verse bass"], tracks["piano"]]
    parts += [tracks[name] + tracks[f"{name}, answer"] for name in ("chorus bass", "hook")]
    assert len(found.loops) == len(parts)
    for part in parts:
        assert max(sdr(each.audio, part[round(each.start * RATE) :]) for each in found.loops) > 9

    strip = "".join("#" if level > 0.5 else "." for level in found.loops[chorus.loops[1]].layout)
    assert strip == "......####....######"
    (draft,) = drafts
    assert round(draft.sections[0].start / bar, 1) in (12, 28, 32)
    assert [each.label for each in draft.loops] == [each.label for each in found.loops[:3]]


def test_a_sequenced_song_gives_its_few_loops_and_sections_are_combinations_of_them(tmp_path):
    found = tuimix.extract_loops(write(tmp_path / "a.wav", sum(song().values())), sections=True)
    assert found.sections[0].loops == (0, 1, 2) == tuple(range(len(found.loops)))
    assert len({section.loops for section in found.sections}) == len(found.sections)
    for part in LAYOUTS:
        assert max(sdr_nearby(each.audio, loop(part)) for each in found.loops) > 20


@pytest.fixture
def band(tmp_path):
    """Eight bars twice, never the same waveform, then a last chord. A break opens it."""
    segments = [loop("drums", seed=seed) for seed in (20, 21)]
    for seed in range(1, 9):
        pitch = (1, 1.125, 0.75, 0.84)[seed % 4]
        tonal = sum(loop(part, 120 / pitch, seed=seed) for part in ("bass", "keys"))
        segments.append(
            loop("drums", seed=seed) + np.resize(resample(tonal, pitch, 1), segments[0].shape)
        )
    time = np.arange(4 * RATE)[:, None] / RATE
    chord = sum(np.sin(2 * np.pi * hertz * time) for hertz in (82.4, 123.5, 329.6))
    return write(
        tmp_path / "band.wav", np.concatenate([*segments, chord * np.exp(-time) * [0.1, 0.1]])
    )


@pytest.mark.parametrize("sections", [False, True])
def test_the_last_chord_is_on_no_tile_and_the_break_is_on_one(band, sections):
    found = tuimix.extract_loops(band, sections=sections)
    assert max(each.start + 2 * each.bars for each in found.loops) < 40.1
    assert any(each.kind == "drums" and each.start < 8 for each in found.loops)
    assert "vocal" not in [each.kind for each in found.loops]


def test_a_played_section_is_a_whole_phrase_and_its_tiles_give_it_back(band):
    found = tuimix.extract_loops(band, sections=True)
    first, mix = found.sections[0], soundfile.read(band)[0]
    assert (round(first.start), first.bars) in ((8, 8), (24, 8))
    level = [
        np.abs(np.fft.rfft(x[: 16 * RATE, 0].reshape(-1, RATE // 4)))
        for x in (played(found, first), mix[round(first.start * RATE) :])
    ]
    assert np.corrcoef(level[0].ravel(), level[1].ravel())[0, 1] > 0.95


@pytest.mark.parametrize("seconds", [2, 4, 6])
def test_a_short_clip_is_one_section(tmp_path, seconds):
    audio = np.tile(loop("drums") + loop("bass"), (2, 1))[: round(seconds * RATE)]
    found = tuimix.extract_loops(write(tmp_path / "a.wav", audio), sections=True)
    (section,) = found.sections
    assert {"drums", "bass"} <= {found.loops[at].kind for at in section.loops}


def test_music_with_no_beat_still_gives_a_section(tmp_path):
    time = np.arange(20 * RATE) / RATE
    drone = sum(np.sin(2 * np.pi * hertz * time) for hertz in (110, 164.9, 220.3)) / 9
    assert tuimix.extract_loops(write(tmp_path / "a.wav", drone), sections=True).sections[0].loops


def test_ready_stems_are_a_sections_tiles_as_they_are(tmp_path):
    (folder := tmp_path / "stems").mkdir()
    tracks = song(exact=False, layouts=dict.fromkeys(LAYOUTS, "xxxx"))
    for name, part in (("drums", "drums"), ("bass", "bass"), ("other", "keys")):
        write(folder / f"{name}.wav", tracks[part])
    path = write(tmp_path / "a.wav", sum(tracks.values()))
    found = tuimix.extract_loops(path, sections=True, stems=folder)
    assert len(found.loops) == 3
    for each, track in zip(found.loops, tracks.values(), strict=True):
        assert sdr(each.audio, track[round(each.start * RATE) :]) > 25
