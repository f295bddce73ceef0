"""Each transition, heard in a render, in its tracks, and played by hand."""

import zipfile

import numpy as np
import pytest
import soundfile
import soxr
from lxml import etree

from tests.engine.kit import (
    RATE,
    Listener,
    decibels,
    edited,
    hits,
    jam_of,
    make_song,
    noise,
    pitch_of,
    rendered,
    roughness,
    tone,
    until,
)
from tuimix.audio.loudness import loudness
from tuimix.cli.main import main
from tuimix.engine.playback.offline import tail_frames
from tuimix.engine.recording.take import load_take
from tuimix.library import jams
from tuimix.problems import UsageProblem

BEAT = RATE // 4


def piece(timeline, *sounds, kinds=(), commands=()):
    song = make_song("a", *sounds, bpm=240.0, kinds=kinds)
    on = [f"on 1 {number + 1}" for number in range(len(sounds))]
    return jam_of(song, commands=[*on, "store 1", *commands, f"arrange {timeline}"])


def levels(audio):
    return np.array([decibels(audio[at : at + BEAT]) for at in range(0, len(audio), BEAT)])


def test_fades_move_all_the_way_without_a_click():
    audio = rendered(piece("1:2:fade-in 1:1 1:2:fade-out", tone(220)), 20, timeline=True)
    heard = levels(audio) - decibels(audio[8 * BEAT : 12 * BEAT])
    assert (np.diff(heard[:9]) > 0).all()
    assert (np.diff(heard[11:]) < 0).all()
    assert max(heard[0], heard[-1]) < -35
    assert roughness(audio) < 1e-4


def test_a_glide_goes_from_one_scenes_settings_to_the_next():
    changes = ["gain 1 1 -12", "pan 1 1 1", "store 2"]
    jam = piece("1:1 2:2:glide 2:1", tone(220), commands=changes)
    audio = rendered(jam, 16, timeline=True)
    left, both = levels(audio[:, 0]), levels(audio)
    assert (np.diff(both[3:13]) < 0).all()
    assert np.diff(both).min() > -3
    assert both[13] - both[2] == pytest.approx(-12, abs=0.1)
    assert left[11] - both[11] < -15


def test_a_build_thins_the_sound_repeats_it_and_lets_go():
    audio = rendered(piece("1:4:build 1:1", tone(80)), 20, timeline=True)
    heard = levels(audio)
    assert heard[11] < heard[0] - 15
    assert heard[17] == pytest.approx(heard[0], abs=1)
    last = rendered(piece("1:4:build", noise()), 16, timeline=True)[15 * BEAT :, 0]
    eighth = round(BEAT / 8)
    assert np.corrcoef(last[: 4 * eighth], last[eighth : 5 * eighth])[0, 1] > 0.8


def test_a_drop_leaves_the_voice_alone_and_tracks_add_up_to_the_mix():
    jam = piece("1:2:drop 1:1:build 1:2:echo", tone(80, 0.2), tone(440), kinds=("bass", "vocal"))
    audio = rendered(jam, 22, timeline=True)
    bars = audio[: 8 * BEAT].reshape(2, -1, 2)
    assert [round(pitch_of(bar)) for bar in bars] == [80, 440]
    tracks = sum(rendered(jam, 22, timeline=True, lane=lane) for lane in (1, 2))
    assert decibels(tracks - audio, audio) < -80


def test_a_piece_at_a_loudness_ends_on_an_echo_that_dies_away(tmp_path):
    jam = piece("1:8", hits(3000, level=0.9), noise())
    jams.save_jam("jam", jam)
    assert tail_frames(jam, RATE) == 0
    assert main(["render", "--timeline", "--loudness", "-12", "--out", f"{tmp_path}/a.wav"]) == 0
    audio = soundfile.read(tmp_path / "a.wav", dtype="float32")[0]
    assert loudness(audio, RATE) == pytest.approx(-12, abs=0.5)
    assert np.abs(soxr.resample(audio, 1, 8)).max() < 10 ** (-1 / 20)
    heard = levels(audio)
    assert heard[-2] + 45 < heard[28] < heard[26] < heard[28] + 10


def test_a_dawproject_gets_a_fade_as_automation(tmp_path):
    jams.save_jam("jam", piece("1:1 1:2:fade-out", tone(220)))
    path = tmp_path / "a.dawproject"
    assert main(["export", "--all", "--out", str(path)]) == 0
    with zipfile.ZipFile(path) as archive:
        root = etree.fromstring(archive.read("project.xml"))
    (points,) = root.iter("Points")
    (fader,) = root.xpath("//Volume[@id=$id]", id=points.find("Target").get("parameter"))
    curve = {float(x.get("time")): float(x.get("value")) for x in points.iter("RealPoint")}
    assert curve[0] == curve[4] == float(fader.get("value"))
    assert curve[8] / curve[4] == pytest.approx(0.25, abs=0.02)


def test_an_unknown_transition_is_refused():
    with pytest.raises(UsageProblem, match="'swoosh' is not a transition"):
        edited(piece("1:1", tone(220)), "arrange 1:4:swoosh")


def test_a_fade_by_hand_ends_the_loops_and_its_take_plays_the_same(engine):
    engine.add_song(make_song("a", tone(220), bpm=240.0).id)
    engine.send("on", 1, 1)
    with Listener() as listener:
        listener.hear_until(lambda block: decibels(block) > -25)
        engine.send("record")
        engine.send("transition", "fade-out", 1)
        listener.hear_until(lambda block: not block.any())
    path = engine.send("record", "off").removeprefix("Recorded ")
    until(lambda: not (engine.refresh().waiting or engine.state.jam.playing))
    recorded = soundfile.read(path, dtype="float32")[0]
    assert (np.abs(levels(recorded) + 40) < 10).any()
    assert np.abs(np.concatenate(list(load_take("last").render())) - recorded).max() < 1e-6
