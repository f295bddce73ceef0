import io
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from msgspec.structs import replace

from tests.export.made_up import jam_of, song_of, strongest_hertz
from tuimix.engine.commands.edits import with_tiles
from tuimix.engine.playback import offline
from tuimix.export.jams import Choices, export_jam
from tuimix.jam import LoopParams, Scene, Step


def project_of(jam, tmp_path):
    export_jam(jam, tmp_path / "set.dawproject", Choices(), offline, name="<gig>")
    with zipfile.ZipFile(tmp_path / "set.dawproject") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert ElementTree.fromstring(files["metadata.xml"]).findtext("Title") == "<gig>"
    return ElementTree.fromstring(files["project.xml"]), files


def sound_of(clip, files):
    return soundfile.read(io.BytesIO(files[clip.find(".//File").get("path")]))


def value(parent, path):
    return float(parent.find(path).get("value"))


def test_a_track_has_the_loops_name_colour_gain_and_warped_audio(tmp_path):
    tile = {"on": True, "name": 'a & "b"\x07', "shape": LoopParams(gain_db=-6, pan=-0.5)}
    project, files = project_of(
        jam_of(song_of(metre=3), tiles={2: tile}, beats_per_bar=3), tmp_path
    )
    assert value(project, "Transport/Tempo") == 120
    assert project.find("Transport/TimeSignature").get("numerator") == "3"
    track, master = project.find("Structure")
    assert (track.get("name"), track.get("color")) == ('a & "b"\ufffd', "#6fa8ff")
    assert value(track, "Channel/Volume") == pytest.approx(0.501, abs=0.001)
    assert value(track, "Channel/Pan") == 0.25
    assert track.find("Channel").get("destination") == master.find("Channel").get("id")
    clip = project.find(f"Arrangement/Lanes/Lanes[@track='{track.get('id')}']/Clips/Clip")
    audio, rate = sound_of(clip, files)
    warps = [(float(w.get("time")), float(w.get("contentTime"))) for w in clip.iter("Warp")]
    assert warps == [(0, 0), (3, len(audio) / rate)]
    assert len(audio) == round(3 * 60 / 124 * rate)
    assert (float(clip.get("loopEnd")), float(clip.get("duration"))) == (3, 24)


def test_scenes_become_launcher_clips_and_the_timeline_the_arrangement(tmp_path):
    scenes = (
        Scene(1, {1: LoopParams()}, "intro"),
        Scene(2, {1: LoopParams(), 3: LoopParams(pitch=12)}),
    )
    jam = jam_of(song_of(), scenes=scenes, timeline=(Step(1, 4), Step(2, 8)))
    project, files = project_of(jam, tmp_path)
    assert [track.get("name") for track in project.find("Structure")] == ["drums", "keys", "Master"]
    launcher = {
        scene.get("name"): [len(slot) for slot in scene.iter("ClipSlot")]
        for scene in project.find("Scenes")
    }
    assert launcher == {"intro": [1, 0], "scene 2": [1, 1], "all loops": [1, 1]}
    drums, keys = project.findall("Arrangement/Lanes/Lanes/Clips")
    assert [(float(c.get("time")), float(c.get("duration"))) for c in drums] == [(0, 16), (16, 32)]
    assert strongest_hertz(*sound_of(keys[0], files)) == pytest.approx(880, abs=4)
    assert [marker.get("name") for marker in project.iter("Marker")] == ["intro", "scene 2"]
    ids = [element.get("id") for element in project.iter() if element.get("id")]
    assert len(ids) == len(set(ids))
    assert {element.get("track") for element in project.iter()} <= {None, *ids}


def test_file_and_faders_together_give_each_scenes_level(tmp_path):
    scenes = (Scene(1, {1: LoopParams(gain_db=9)}), Scene(2, {1: LoopParams(gain_db=-3)}))
    jam = jam_of(song_of(peaks=(1.2, 0.1, 0.1)), scenes=scenes, bpm=124.0)
    project, files = project_of(jam, tmp_path)
    faders = [float(volume.get("value")) for volume in project.iter("Volume")]
    peaks = [np.abs(sound_of(scene, files)[0]).max() for scene in project.find("Scenes")]
    assert max(peaks) < 1
    assert max(faders) <= 2
    assert 20 * np.log10(np.prod(faders) * np.array(peaks) / 1.2) == pytest.approx(
        [9, -3, 0], abs=0.1
    )


def test_clips_begin_where_the_phrase_and_their_starting_bar_put_them(tmp_path):
    tiles = {
        1: {"beats": 32},
        2: {"beats": 32, "start_beat": 8.0},
        3: {"beats": 32, "kind": "vocal"},
    }
    scenes = tuple(Scene(n, dict.fromkeys(range(1, n + 1), LoopParams())) for n in (1, 2, 3))
    jam = jam_of(song_of(), scenes=scenes, timeline=(Step(1, 2), Step(2, 2), Step(3, 4)))
    jam = with_tiles(jam, tiles, lambda tile: replace(tile, **tiles[tile.id]))
    project, _ = project_of(jam, tmp_path)
    lanes = project.findall("Arrangement/Lanes/Lanes/Clips")
    starts = [[float(clip.get("playStart")) for clip in lane] for lane in lanes]
    assert starts == [[0, 8, 0], [16, 8], [0]]
    assert [float(c.get("playStart")) for c in project.find("Scenes")[2].iterfind("*/*/Clip")] == [
        0,
        8,
        0,
    ]
