import json
import re
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from tests.export.made_up import seam_jolt, song_of
from tuimix.audio.wav_chunks import Acid, read_acid
from tuimix.export.formats import ENCODINGS, AudioFormat
from tuimix.export.manifest import is_finished
from tuimix.export.packs import export_song


def test_a_song_becomes_named_loops_and_a_list(tmp_path):
    song = song_of()
    export_song(song, tmp_path)
    manifest = json.loads((tmp_path / "loops.json").read_text())
    assert (manifest["format"], manifest["bpm"], manifest["beats_per_bar"]) == (1, 124, 4)
    assert manifest["downbeats"] == pytest.approx(song.grid.downbeats)
    assert [(loop["file"], loop["label"], loop["bars"]) for loop in manifest["loops"]] == [
        ("Night_Drive_drums_124bpm.wav", "drums", 1),
        ("Night_Drive_bass_124bpm_Am.wav", "bass", 1),
        ("Night_Drive_keys_124bpm_Am.wav", "keys", 1),
    ]
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize("metre", [3, 4])
def test_libsndfile_reads_the_tempo_and_the_loop_points(tmp_path, metre):
    bass = export_song(song_of(bpm=94.5, metre=metre), tmp_path).files[1]
    info = soundfile.info(bass)
    log = re.sub(" +", " ", info.extra_info)
    for line in (f"Beats : {metre}", f"Meter : {metre}/4", "Tempo : 94.5", "Root note : 0x45"):
        assert line in log
    assert f"Start : 0 End : {info.frames - 1} " in log
    assert "should" not in log  # Its word for a size that is wrong.
    assert read_acid(bass) == Acid(94.5, metre, metre, 9)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_each_format_holds_the_sound_and_ffmpeg_reads_its_tags(tmp_path, encoding):
    song = song_of("夜 [LIVE]\x1b")
    bass = export_song(song, tmp_path, AudioFormat(encoding)).files[1]
    subtype, error = {"wav16": ("PCM_16", 5e-5), "float": ("FLOAT", 0)}.get(
        encoding, ("PCM_24", 1e-7)
    )
    assert soundfile.info(bass).subtype == subtype
    assert np.abs(soundfile.read(bass)[0] - song.loops[1].audio).max() <= error
    with av.open(str(bass)) as container:
        tags = {name.lower(): text for name, text in container.metadata.items()}
    assert (tags["title"], tags["artist"]) == ("夜 [LIVE]\ufffd - bass", "Ärtist")
    assert (tags.get("bpm") or tags["tbpm"], tags["beats"]) == ("124", "4")
    assert "from 0:04.121 (bar 3)" in tags["comment"]
    assert int(tags["looplength"]) == len(song.loops[1].audio)


def test_dither_keeps_a_tone_that_is_smaller_than_one_step(tmp_path):
    song = song_of(peaks=(0.3 / 32768,) * 3)
    written = soundfile.read(export_song(song, tmp_path, AudioFormat("wav16")).files[0])[0]
    tone = song.loops[0].audio
    assert (written * tone).sum() / (tone * tone).sum() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("rate", [22050, 48000, 96000])
def test_another_rate_keeps_whole_beats_and_a_clean_seam(tmp_path, rate):
    audio, found = soundfile.read(
        export_song(song_of(), tmp_path, AudioFormat("float", rate)).files[0]
    )
    assert (found, len(audio)) == (rate, round(4 * 60 / 124 * rate))
    assert seam_jolt(audio) < 1.01


def test_loud_loops_come_down_together(tmp_path):
    files = export_song(song_of(peaks=(2.0, 1.0, 0.2)), tmp_path).files
    peaks = np.array([np.abs(soundfile.read(path)[0]).max() for path in files[:3]])
    assert 0.95 < peaks[0] < 0.999
    assert peaks / peaks[0] == pytest.approx([1, 0.5, 0.1], abs=1e-5)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_same_export_again_changes_nothing(tmp_path, encoding):
    first, second = (export_song(song_of(), tmp_path, AudioFormat(encoding)) for _ in range(2))
    assert first == second
    assert len(list(tmp_path.iterdir())) == 4


def test_another_result_in_the_same_folder_loses_nothing(tmp_path):
    export_song(song_of(), tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    exported = export_song(song_of(peaks=(0.5, 0.3, 0.1)), tmp_path)
    before["loops_2.json"] = before.pop("loops.json")
    assert all((tmp_path / name).read_bytes() == content for name, content in before.items())
    listed = json.loads((tmp_path / "loops.json").read_text())["loops"]
    assert listed[1]["file"] == "Night_Drive_bass_124bpm_Am_2.wav"
    assert "loops_2.json" in exported.notes[0]


def test_a_song_is_finished_only_with_its_settings_and_all_its_files(tmp_path):
    files = export_song(song_of(), tmp_path, settings={"bars": 2}).files
    assert is_finished(tmp_path, "a", {"bars": 2})
    assert not is_finished(tmp_path, "a", {"bars": 4})
    assert not is_finished(tmp_path, "b", {"bars": 2})
    files[0].unlink()
    assert not is_finished(tmp_path, "a", {"bars": 2})


def test_a_file_too_large_for_riff_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr("tuimix.audio.wav_chunks._LARGEST_RIFF", 1000)
    song = song_of()
    path = export_song(song, tmp_path, AudioFormat("float")).files[0]
    assert soundfile.info(path).format == "RF64"
    assert np.array_equal(soundfile.read(path)[0], song.loops[0].audio)


@pytest.mark.parametrize("encoding", ["wav24", "flac"])
def test_a_disk_that_fills_up_is_told_in_one_line_and_left_clean(tmp_path, encoding):
    script = """
import pathlib, resource, sys
from tests.export.made_up import song_of
from tuimix.export.formats import AudioFormat
from tuimix.export.packs import export_song
from tuimix.problems import Problem
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
try:
    export_song(song_of(), pathlib.Path(sys.argv[1]), AudioFormat(sys.argv[2]))
except Problem as problem:
    sys.exit(problem)
"""
    words = [sys.executable, "-B", "-c", script, tmp_path, encoding]
    result = subprocess.run(words, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert re.fullmatch(r".*can't write there \(File too large\).*\n", result.stderr)
    assert not list(tmp_path.iterdir())
