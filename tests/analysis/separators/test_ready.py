import json
import os
import re
import shlex
import sys

import av
import numpy as np
import pytest
import soundfile

from tests.analysis.stems.players import sdr, trio, write_trio
from tuimix.analysis.separators.table import best
from tuimix.audio.decode import decode
from tuimix.music import STEMS, Recipe, no_progress
from tuimix.problems import Cancelled, Problem

# Takes the options that Demucs does, and lays its files out in the same way.
STAND_IN = """
import argparse, os, pathlib, sys, time, soundfile
parser = argparse.ArgumentParser()
parser.add_argument("track", type=pathlib.Path)
parser.add_argument("-n")
parser.add_argument("--out", type=pathlib.Path)
parser.add_argument("--float32", action="store_true")
parser.add_argument("--clip-mode", choices=["rescale", "clamp"])
given = parser.parse_args()
if given.n == "broken":
    sys.exit("CUDA out of memory")
if given.n == "slow":
    pathlib.Path(__file__).with_name("pid").write_text(str(os.getpid()))
    print(" 42%|####", file=sys.stderr, flush=True)
    time.sleep(200)
audio, rate = soundfile.read(given.track)
(folder := given.out / given.n / given.track.stem).mkdir(parents=True)
for stem, share in dict(vocals=0.4, drums=3, bass=0.2, other=-2.5).items():
    soundfile.write(folder / f"{stem}.wav", (audio * share).clip(-0.99, 0.99), rate, "FLOAT")
"""


@pytest.fixture
def demucs(tmp_path):
    (tmp_path / "my demucs.py").write_text(STAND_IN)
    return shlex.join([sys.executable, str(tmp_path / "my demucs.py")])


def opened(path, recipe, progress=no_progress):
    return best(path, recipe).open(path, decode(path), recipe, progress)


def ready(path, folder=None):
    return opened(path, Recipe(stems=folder and str(folder)))


def song_stems(path, recipe, progress=no_progress):
    return opened(path, recipe, progress).whole()


def write_folder(folder, files):
    folder.mkdir()
    for name, audio in files.items():
        soundfile.write(folder / f"{name}.wav", audio, 44100, "FLOAT")
    return folder


def test_an_ordinary_song_has_no_ready_stems(tmp_path):
    assert best(write_trio(tmp_path)[0], Recipe()).name == "model"


def test_a_folder_is_brought_to_the_songs_rate_and_what_it_lacks_is_other(tmp_path):
    song, parts = write_trio(tmp_path)
    (folder := tmp_path / "separated/song").mkdir(parents=True)
    soundfile.write(folder / "Bass.flac", trio(2.01, 48000)["bass"][:, 0], 48000)
    soundfile.write(folder / "drums.wav", parts["drums"], 44100)
    stems = song_stems(song, Recipe(stems=str(folder.parent)))
    assert min(sdr(parts[name], stems[name]) for name in ("bass", "drums")) > 40
    assert sdr(parts["other"], stems["other"] + stems["vocals"]) > 40


@pytest.mark.parametrize(
    "name", ["song_(Instrumental)_Kim_Vocal_2", "song_(other)_vocals_mel_band_roformer"]
)
def test_an_instrumental_alone_gives_the_vocals_and_the_model_splits_the_rest(tmp_path, name):
    parts = trio(2)
    voice, band = parts["other"][::-1] / 2, sum(parts.values())
    soundfile.write(song := tmp_path / "song.wav", band + voice, 44100, "FLOAT")
    found = ready(song, write_folder(tmp_path / "uvr", {name: band, "x_(Vocals)_y": band}))
    assert sdr(voice, found.whole()["vocals"]) > 80
    assert sdr(band, sum(found.whole()[stem] for stem in STEMS[1:])) > 80
    assert sdr(parts["bass"], found.whole()["bass"]) > 6
    assert not found.warnings


def test_no_track_of_a_daw_is_dropped_and_its_master_is_not_added(tmp_path):
    song, parts = write_trio(tmp_path)
    quarter = parts["other"] / 4
    tracks = {"Bass Guitar": parts["bass"], "Toms": parts["drums"], "Master": sum(parts.values())}
    tracks |= dict.fromkeys(["Strings", "Pad", "FX", "Zither 2"], quarter)
    found = ready(song, write_folder(tmp_path / "daw", tracks))
    assert min(sdr(parts[name], found.whole()[name]) for name in parts) > 80
    assert found.warnings == ("Master.wav: taken for a whole mix or a click, and not for a stem",)


def test_stems_that_do_not_add_up_to_the_song_are_reported(tmp_path):
    song, parts = write_trio(tmp_path)
    too_loud = parts | {"bass": 2 * parts["bass"]}
    (warning,) = ready(song, write_folder(tmp_path / "loud", too_loud)).warnings
    share = (parts["bass"] ** 2).sum() / (sum(parts.values()) ** 2).sum()
    assert f"don't add up to it: they are off by {share:.0%}" in warning


def test_the_finest_stems_are_used_and_named(tmp_path):
    song, parts = write_trio(tmp_path)
    band, half = sum(parts.values()), np.arange(len(parts["drums"]))[:, None] % 8820 < 4410
    files = {name: parts[name] for name in ("bass", "other")} | {"vocals": 0 * band}
    files |= {"Kick": parts["drums"] * half, "Snare": parts["drums"] * ~half}
    coarser = {"Drums": parts["drums"], "song_(Bass)_demucs": parts["bass"] + 0.1 * band}
    coarser |= {"song_(Other)_UVR-Voc_vocals_v2": band}
    strangers = {"x_(Drums)_demucs": band, "Drum Song": np.tile(band, (3, 1))}
    found = ready(song, write_folder(tmp_path / "all", files | coarser | strangers))
    assert min(sdr(parts[name], found.whole()[name]) for name in parts) > 80
    (line,) = found.warnings
    assert [set(re.findall(r"[^ ]+(?=\.wav)", part)) for part in line.split(". ")] == [
        set(files),
        set(coarser),
    ]


def test_the_wrong_folder_is_refused(tmp_path):
    song, _ = write_trio(tmp_path)
    with pytest.raises(Problem, match="no stems here"):
        song_stems(song, Recipe(stems=str(tmp_path)))
    with pytest.raises(Problem, match="can't read the stems"):
        song_stems(song, Recipe(stems=str(tmp_path / "gone")))
    soundfile.write(tmp_path / "bass.wav", trio(6)["bass"], 44100)
    with pytest.raises(Problem, match=r"bass\.wav: 6 s long, but the song is 2 s"):
        song_stems(song, Recipe(stems=str(tmp_path)))


def write_mp4(path, sounds):
    with av.open(str(path), "w") as container:
        tracks = [container.add_stream("aac", 44100, bit_rate=256000) for _ in sounds]
        for track, sound in zip(tracks, sounds, strict=True):
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound.T), "fltp", "stereo")
            frame.rate, frame.pts = 44100, 0
            container.mux([*track.encode(frame), *track.encode(None)])


def test_a_stem_file_gives_its_own_tracks_in_time_with_its_mix(tmp_path):
    parts = trio(2)
    parts["vocals"] = parts["other"][::-1] / 2
    tracks = [parts[name] for name in ("drums", "bass", "other", "vocals")]
    write_mp4(tmp_path / "a.STEM.mp4", [sum(tracks), *tracks])
    stems = song_stems(tmp_path / "a.STEM.mp4", Recipe())
    assert min(sdr(parts[name], stems[name][:88200]) for name in STEMS) > 15
    assert sdr(decode(tmp_path / "a.STEM.mp4").audio, sum(stems.values())) > 15
    write_mp4(tmp_path / "b.stem.mp4", tracks[:1])
    assert best(tmp_path / "b.stem.mp4", Recipe()).name == "model"


def with_stem_box(mp4, content):
    """FFmpeg ends its files with the `moov` box, and that with `udta`."""
    mp4 = bytearray(mp4 + (len(content) + 8).to_bytes(4) + b"stem" + content)
    for name in (b"moov", b"udta"):
        start = mp4.rindex(name) - 4
        mp4[start : start + 4] = (len(mp4) - start).to_bytes(4)
    return mp4


def test_a_stem_file_is_known_by_its_box_whose_names_come_before_the_usual_order(tmp_path):
    path, bass = tmp_path / "a.mp4", trio(1.1)["bass"]
    write_mp4(path, [bass, bass, bass * 0, bass * 0, bass * 0])
    plain = path.read_bytes()
    boxes = {
        json.dumps({"stems": [{"name": n} for n in ("Vox", "Kick", "Acid", "FX")]}): "vocals",
        json.dumps({"stems": [{"name": n} for n in ("Acid", "Kick", "Vox", "FX")]}): "other",
        json.dumps({"stems": [{"name": n} for n in "1234"]}): "drums",
        '{"stems": [1, 2]}': "drums",
        "[": "drums",
    }
    for box, first in boxes.items():
        path.write_bytes(with_stem_box(plain, box.encode()))
        stems = ready(path).whole()
        assert max(stems, key=lambda name: stems[name].std()) == first


def test_the_users_demucs_is_run_whatever_the_song_is_called(tmp_path, demucs):
    song, parts = write_trio(tmp_path, name="-n $(x) {stem}.wav")
    stems = song_stems(song, Recipe(demucs=f"{demucs} -n htdemucs"))
    assert abs(stems["drums"]).max() > 1
    assert sdr(sum(parts.values()) * 3, stems["drums"]) > 80
    assert sdr(sum(parts.values()), sum(stems.values())) > 80


def test_a_demucs_that_fails_or_is_missing_is_explained(tmp_path, demucs):
    song, _ = write_trio(tmp_path)
    with pytest.raises(Problem, match=r"made no stems \(CUDA out of memory\)"):
        song_stems(song, Recipe(demucs=f"{demucs} -n broken"))
    for command in (str(tmp_path / "gone"), "'unclosed", " "):
        with pytest.raises(Problem, match="can't be run"):
            song_stems(song, Recipe(demucs=command))


def test_cancelling_ends_demucs(tmp_path, demucs):
    def cancel(stage, done):
        if done == 0.42:
            raise Cancelled

    with pytest.raises(Cancelled):
        song_stems(write_trio(tmp_path)[0], Recipe(demucs=f"{demucs} -n slow"), progress=cancel)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)
