"""Pickups, tails and tiles that play once, on their way out."""

import io
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

from tests.engine.kit import RATE, decibels, jam_of, sung_beats, sung_song
from tuimix.audio.decode import decode
from tuimix.engine.playback import offline
from tuimix.export.formats import AudioFormat
from tuimix.export.jams import Choices, export_jam

FIRST, SECOND = 300, 500
BEAT = RATE // 2


@pytest.fixture
def song(home):
    return sung_song("song", {FIRST: (-1, 2.5), SECOND: (3.25, 8.5)})


def exported(jam, out, what="playing", number=None, **choices):
    choices = {"format": AudioFormat("float")} | choices
    (file,) = export_jam(jam, out, Choices(what, number, **choices), offline).files
    return file


def played_by_a_daw(path, frames):
    """The arrangement, from files that need no stretching."""
    mix = np.zeros((frames + RATE, 2))
    with zipfile.ZipFile(path) as archive:
        project = ElementTree.fromstring(archive.read("project.xml"))
        for lane in project.iterfind("Arrangement/Lanes/Lanes"):
            track, free = project.find(f"Structure/Track[@id='{lane.get('track')}']"), 0
            for clip in lane.iterfind("Clips/Clip"):
                audio = soundfile.read(io.BytesIO(archive.read(clip.find(".//File").get("path"))))[
                    0
                ]
                names = "time", "duration", "playStart", "fadeInTime", "fadeOutTime"
                at, length, first, rise, fall = (round(float(clip.get(n)) * BEAT) for n in names)
                assert at >= free - 1
                free, places = at + length, np.arange(length)
                fades = np.minimum((places + 1) / (rise + 1), (length - places) / (fall + 1))
                gain = fades.clip(0, 1) * float(track.find("Channel/Volume").get("value"))
                mix[at:free] += audio[(first + places) % len(audio)] * gain[:, None]
    return mix[:frames]


@pytest.mark.parametrize("setting", ["pan 1 2 0", "reverse 1 2", "start-bar 1 2 2", "once 1 2"])
def test_a_projects_arrangement_sounds_as_the_rendered_timeline(song, tmp_path, setting):
    scenes = ["on 1 1", "store 1", "on 1 2", "store 2", "arrange 2:4 1:1 2:3 1:1 2:2"]
    jam = jam_of(song, commands=[setting, *scenes])
    piece = soundfile.read(exported(jam, tmp_path / "piece.wav", "timeline"))[0]
    project = played_by_a_daw(exported(jam, tmp_path / "set.dawproject", "jam"), len(piece))
    assert decibels(project - piece, piece) < -35


def test_a_loop_goes_out_wrapped_at_any_tempo(song, tmp_path):
    jam = jam_of(song, commands=["on 1 2", "tempo 100"])
    audio = soundfile.read(exported(jam, tmp_path, as_heard=True))[0]
    assert sung_beats(audio, FIRST, 100) == [(0, 2.5), (7, 8)]
    assert sung_beats(audio, SECOND, 100) == [(0, 0.5), (3.25, 8)]


@pytest.mark.parametrize(("as_heard", "bpm"), [(False, 120), (True, 100)])
def test_a_tile_that_plays_once_is_a_one_shot_with_no_tempo(song, tmp_path, as_heard, bpm):
    jam = jam_of(song, commands=["on 1 2", "once 1 2", "tempo 100"])
    file = exported(jam, tmp_path, as_heard=as_heard, format=AudioFormat("wav24", 48000))
    shot = decode(file)
    assert (file.name, shot.marks.one_shot, shot.tagged.bpm) == ("song_voice.wav", True, None)
    assert sung_beats(shot.audio, FIRST, bpm, 48000) == [(0, 3.5)]
    assert sung_beats(shot.audio, SECOND, bpm, 48000) == [(4.25, 9.5)]


def test_a_scenes_mix_has_a_tile_that_plays_once_each_time_round(song, tmp_path):
    jam = jam_of(song, commands=["on 1 2", "once 1 2", "store 1"])
    audio = soundfile.read(exported(jam, tmp_path, "scene", 1))[0]
    assert decibels(audio - song.loops[1].audio, audio) < -60
