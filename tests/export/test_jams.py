import io
import json
import zipfile

import numpy as np
import pytest
import soundfile
from PIL import Image, ImageColor

from tests.export.made_up import jam_of, seam_jolt, song_of, strongest_hertz
from tuimix.audio.wav_chunks import Acid, read_acid
from tuimix.engine.playback import offline
from tuimix.export import picture
from tuimix.export.clips import colour_of
from tuimix.export.jams import Choices, export_jam
from tuimix.jam import Jam, LoopParams, Scene
from tuimix.problems import Cancelled, Problem

ON, SELECTED = {"on": True}, {"selected": True}


def two_songs(**settings):
    return jam_of(song_of("One"), song_of("Two", bpm=100.0, rate=48000, name="b"), **settings)


@pytest.mark.parametrize(
    ("tiles", "choices", "expected"),
    [
        ({1: ON, 5: SELECTED}, Choices(), "Two_bass"),
        ({1: ON, 6: ON}, Choices(), "One_drums Two_keys"),
        ({1: ON, 5: SELECTED}, Choices("playing"), "One_drums"),
        ({1: ON, 2: {"solo": True}}, Choices(), "One_bass"),
        ({3: ON | {"name": "hook/1"}}, Choices(), "One_hook"),
        ({1: SELECTED}, Choices("song", 2), "Two_drums Two_bass Two_keys"),
        ({}, Choices("jam"), "One_drums One_bass One_keys Two_drums Two_bass Two_keys"),
    ],
)
def test_what_goes_out(tmp_path, tiles, choices, expected):
    exported = export_jam(two_songs(tiles=tiles), tmp_path, choices, offline)
    assert " ".join("_".join(path.name.split("_")[:2]) for path in exported.files) == expected
    assert set(tmp_path.iterdir()) == set(exported.files)


@pytest.mark.parametrize(
    ("choices", "complaint"),
    [
        (Choices(), "no loop is"),
        (Choices("song", 3), "no song 3"),
        (Choices("scene", 2), "no scene"),
    ],
)
def test_nothing_to_export_is_said_plainly(tmp_path, choices, complaint):
    with pytest.raises(Problem, match=complaint):
        export_jam(two_songs(), tmp_path / "out", choices, offline)
    with pytest.raises(Problem, match="no songs"):
        export_jam(Jam(), tmp_path / "out", choices, offline)
    assert not list(tmp_path.iterdir())


def test_a_loop_keeps_its_balance_when_it_goes_out_alone(tmp_path):
    jam = jam_of(song_of(peaks=(2.0, 0.5, 0.1)), tiles={2: ON})
    (bass,) = export_jam(jam, tmp_path, Choices(), offline).files
    assert np.abs(soundfile.read(bass)[0]).max() == pytest.approx(0.25, abs=0.005)


def test_as_heard_has_the_jams_tempo_pitch_and_gain(tmp_path):
    jam = jam_of(song_of(), tiles={3: ON | {"shape": LoopParams(gain_db=6, pitch=3)}}, bpm=140.0)
    (path,) = export_jam(jam, tmp_path, Choices(as_heard=True), offline).files
    audio, rate = soundfile.read(path)
    assert path.name == "Night_Drive_keys_140bpm_Cm.wav"
    assert (read_acid(path), len(audio)) == (Acid(140, 4, 4, 0), round(4 * 60 / 140 * rate))
    assert strongest_hertz(audio, rate) == pytest.approx(523, abs=3)
    assert audio[:, 0].std() == pytest.approx(0.2 / 2**0.5, rel=0.15)


def test_a_loop_of_half_a_beat_goes_out_as_a_whole_one(tmp_path):
    jam = jam_of(song_of(), tiles={1: ON | {"shape": LoopParams(length=1, speed=2)}}, bpm=124.0)
    (path,) = export_jam(jam, tmp_path, Choices(as_heard=True), offline).files
    assert (read_acid(path).beats, soundfile.info(path).frames) == (1, round(60 / 124 * 44100))


def test_a_scene_goes_out_as_one_loop_of_its_own_tiles(tmp_path):
    scene = Scene(2, {2: LoopParams(), 3: LoopParams()}, "verse")
    jam = jam_of(song_of(), tiles={1: ON}, scenes=(scene,), bpm=124.0)
    (path,) = export_jam(jam, tmp_path, Choices("scene", 2), offline, name="gig").files
    audio, rate = soundfile.read(path)
    assert path.name == "gig_verse_124bpm.wav"
    assert strongest_hertz(audio, rate) == pytest.approx(110, abs=1)
    assert audio[:, 0].std() == pytest.approx(np.hypot(0.25, 0.1) / 2**0.5, rel=0.05)
    assert seam_jolt(audio) < 1.1


def test_a_zip_holds_loops_that_share_a_name_a_list_and_a_picture(tmp_path):
    jam = jam_of(song_of(), tiles={2: ON | {"name": "a"}, 3: ON | {"name": "A"}})
    export_jam(jam, tmp_path / "pack.ZIP", Choices(), offline)
    with zipfile.ZipFile(tmp_path / "pack.ZIP") as archive:
        manifest = json.loads(archive.read("loops.json"))
        files = [loop["file"] for loop in manifest["loops"]]
        assert archive.namelist() == [*files, "loops.json", "layout.png"]
        image = Image.open(io.BytesIO(archive.read("layout.png")))
    assert files == ["Night_Drive_a_124bpm_Am.wav", "Night_Drive_A_124bpm_Am_2.wav"]
    assert (manifest["bpm"], len(manifest["downbeats"])) == (124, 8)
    left = picture.MARGIN + picture.LABELS
    cell = (picture.WIDTH - picture.MARGIN - left) / 8
    row = [image.getpixel((left + cell * (n + 0.6), picture.MARGIN + 58)) for n in range(8)]
    lit = [pixel == ImageColor.getrgb(colour_of("bass")) for pixel in row]
    assert lit == [False, True, True, False] * 2


@pytest.mark.parametrize("name", ["folder", "pack.zip", "set.dawproject"])
def test_an_export_that_is_cancelled_midway_leaves_nothing(tmp_path, name):
    def cancel(stage, done):
        if done > 0.7:
            raise Cancelled

    with pytest.raises(Cancelled):
        export_jam(two_songs(), tmp_path / name, Choices("jam"), offline, progress=cancel)
    assert not list(tmp_path.iterdir())
