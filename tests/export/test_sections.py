"""Exports of songs with sections."""

import json
import zipfile
from xml.etree import ElementTree

import pytest

from tests.engine.kit import edited, jam_of, song_in_sections, tone
from tuimix.engine.playback import offline
from tuimix.export.jams import Choices, export_jam
from tuimix.export.packs import export_song

LOOPS = {
    "drums alone": (tone(100), 1),
    "bass B": (tone(200), 2),
    "drums": (tone(300), 1),
    "bass": (tone(400), 4),
}
SECTIONS = {"chorus": ["drums", "bass"], "B": ["bass B", "drums"]}


@pytest.fixture
def song():
    return song_in_sections("a", LOOPS, SECTIONS)


def short(names):
    return [name.removeprefix("a_").removesuffix("_240bpm.wav") for name in names]


def test_loops_json_lists_each_sections_files(song, tmp_path):
    export_song(song, tmp_path)
    sections = json.loads((tmp_path / "loops.json").read_text())["sections"]
    assert [(s["name"], s["start"], s["bars"], short(s["loops"])) for s in sections] == [
        ("chorus", 0, 4, ["chorus_drums", "chorus_bass"]),
        ("B", 8, 2, ["B_bass", "chorus_drums"]),
    ]
    assert all((tmp_path / name).is_file() for section in sections for name in section["loops"])


def test_a_song_without_sections_lists_none(tmp_path):
    export_song(song_in_sections("a", LOOPS, {}), tmp_path)
    assert "sections" not in json.loads((tmp_path / "loops.json").read_text())


def test_a_pack_goes_section_by_section(song, tmp_path):
    export_jam(jam_of(song), tmp_path / "pack.zip", Choices("jam"), offline)
    with zipfile.ZipFile(tmp_path / "pack.zip") as pack:
        files, manifest = pack.namelist()[:4], json.loads(pack.read("loops.json"))
    assert short(files) == ["chorus_drums", "chorus_bass", "B_bass", "drums_alone"]
    assert [section["name"] for section in manifest["sections"]] == ["chorus", "B"]


def project_of(jam, tmp_path):
    export_jam(jam, tmp_path / "set.dawproject", Choices("jam"), offline)
    with zipfile.ZipFile(tmp_path / "set.dawproject") as archive:
        return ElementTree.fromstring(archive.read("project.xml"))


def arranged(project, name):
    clips = project.findall(f"Arrangement/Lanes/Lanes/Clips/Clip[@name='{name}']")
    return [tuple(float(c.get(each)) for each in ("time", "duration", "playStart")) for c in clips]


def test_a_dawproject_has_a_scene_for_each_section(song, tmp_path):
    project = project_of(jam_of(song), tmp_path)
    scenes = {
        scene.get("name"): [clip.get("name") for clip in scene.findall(".//ClipSlot/Clip")]
        for scene in project.find("Scenes")
    }
    assert (scenes["chorus"], scenes["B"]) == (["drums", "bass"], ["drums", "bass B"])
    assert arranged(project, "drums") == [(0, 16, 0), (16, 8, 0)]


def test_an_arrangement_starts_each_phrase_where_the_engine_does(song, tmp_path):
    scenes = ["on 1 3", "store 1", "on 1 4", "store 2", "off 1 3", "store 3", "section 1 2"]
    jam = edited(jam_of(song), *scenes, "store 4", "arrange 1:1 2:1 3:1 4:2")
    project = project_of(jam, tmp_path)
    assert arranged(project, "bass") == [(4, 4, 0), (8, 4, 4)]
    assert arranged(project, "bass B") == [(12, 8, 0)]
