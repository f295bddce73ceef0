import json
from dataclasses import replace

import pytest
import soundfile

import tuimix
from tests.engine.kit import jam_of
from tests.export.made_up import song_of
from tests.export.test_dawproject import project_of, sound_of, value
from tuimix.audio.wav_chunks import read_acid
from tuimix.export.packs import export_song
from tuimix.library.songs import save_song
from tuimix.music import METRES, Key


def song_in(name, bpm):
    metre = METRES[name]
    song = song_of(bpm=bpm, metre=metre.beats)
    save_song(song := replace(song, grid=replace(song.grid, beat_eighths=metre.beat_eighths)))
    return song


@pytest.mark.parametrize(("name", "bpm"), [("5/4", 120), ("6/8", 80), ("12/8", 80), ("7/8", 240)])
def test_a_daw_gets_the_time_signature_and_counts_quarter_notes(tmp_path, name, bpm):
    project, files = project_of(jam_of(song_in(name, bpm), commands=["on 1 2"]), tmp_path)
    count, unit = map(int, name.split("/"))
    signature = project.find("Transport/TimeSignature")
    assert f"{signature.get('numerator')}/{signature.get('denominator')}" == name
    assert value(project, "Transport/Tempo") == 120
    clip = project.find("Arrangement//Clips/Clip")
    audio, rate = sound_of(clip, files)
    quarters = 4 * count / unit
    assert float(clip.get("loopEnd")) == float([*clip.iter("Warp")][-1].get("time")) == quarters
    assert len(audio) / rate == pytest.approx(quarters / 2, abs=1e-4)


def test_a_loop_in_six_eight_comes_back_in_six_eight(tmp_path):
    bass = export_song(song_in("6/8", 80), tmp_path).files[1]
    manifest = json.loads((tmp_path / "loops.json").read_text())
    assert (manifest["bpm"], manifest["beats_per_bar"], manifest["metre"]) == (80, 2, "6/8")
    assert "_120bpm_" in bass.name
    assert ": 6/8" in soundfile.info(bass).extra_info
    again = tuimix.extract_loops(bass)
    assert (again.bpm, again.grid.metre.name, again.loops[0].bars) == (80, "6/8", 1)


def test_one_bar_of_seven_eight_states_no_wrong_number_of_beats(tmp_path):
    assert read_acid(export_song(song_in("7/8", 240), tmp_path).files[1]) is None


def test_a_loop_from_another_key_is_named_by_it(tmp_path):
    song = song_of()
    later = replace(song.loops[2], key=Key(6, True), modulated=True)
    files = export_song(replace(song, loops=(song.loops[1], later)), tmp_path).files
    assert [path.stem.split("_")[-1] for path in files[:2]] == ["Am", "F#m"]
