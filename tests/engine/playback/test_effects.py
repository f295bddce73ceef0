import numpy as np
import pytest
import soundfile

from tests.engine.kit import (
    RATE,
    Stage,
    decibels,
    hits,
    jam_of,
    make_song,
    noise,
    onsets,
    rendered,
    roughness,
    tone,
)
from tuimix.cli.main import main
from tuimix.engine.commands.grammar import Number
from tuimix.engine.commands.scenes import with_scene
from tuimix.engine.playback.effects import inserts, table
from tuimix.engine.playback.effects.effect import Effect
from tuimix.engine.playback.offline import render_jam, tile_sound
from tuimix.engine.recording.recorder import Recorder
from tuimix.engine.recording.take import load_take
from tuimix.library import jams

BEAT = RATE // 2
ALL = ("delay 1 1 0.7", "reverb 1 1 0.7", "master-filter -0.3", "repeat 0.5", "repeat-rate 3")


def playing(sound, *commands, **fields):
    return jam_of(make_song("a", sound, **fields), commands=["on 1 1", *commands])


@pytest.mark.parametrize(("bpm", "quarters"), [(120, 3), (93, 2), (150, 4)])
def test_echoes_fall_on_the_grid_and_change_sides(bpm, quarters):
    jam = playing(hits(500, [0]), "delay 1 1 1", f"delay-time {quarters}", bpm=bpm, bars=2)
    audio, gap = rendered(jam, 4), quarters / 4 * 60 / bpm * RATE
    found = onsets(audio.sum(axis=1, keepdims=True), 0.01)[:4]
    assert np.abs(found - np.arange(4) * gap).max() < 5
    first, second = (audio[at : at + 4000] for at in found[1:3])
    assert decibels(second, first) == pytest.approx(-6, abs=0.3)
    assert decibels(first[:, 0], first[:, 1]) > 6 < decibels(second[:, 1], second[:, 0])


@pytest.mark.parametrize("seconds", [1, 4])
def test_the_reverb_rings_on_for_its_time_after_a_pause(seconds):
    stage = Stage(playing(noise(), "reverb 1 1 1", f"reverb-time {seconds}", "high 1 1 kill"))
    stage.run(1)
    stage.scheduler.play(False)
    stage.run(0.5 + seconds / 2)
    early, late = (stage.heard[round(t * RATE) :][: RATE // 4] for t in (1.2, 1.2 + seconds / 2))
    assert decibels(late, early) == pytest.approx(-30, abs=4)
    assert abs(np.corrcoef(early.T)[0, 1]) < 0.2
    assert stage.mixer.rack.ringing
    stage.run(2 * seconds, block=4096)
    assert not stage.mixer.rack.ringing


def test_the_master_filter_is_a_loops_filter():
    whole, own = (rendered(playing(noise(), c), 2) for c in ("master-filter 0.5", "filter 1 1 0.5"))
    assert np.abs(whole - own)[BEAT:].max() < 1e-5


@pytest.mark.parametrize("pressed", [0.48, 0.6])
def test_the_beat_repeat_holds_the_slice_that_was_meant_and_lets_go_in_phase(pressed):
    stage, dry = Stage(playing(noise())), rendered(playing(noise()), 6)
    stage.run(pressed)
    stage.do("repeat")
    stage.run(1.2)
    stage.do("repeat")
    stage.run(0.5)
    for turn in range(4):
        held = stage.heard[BEAT + turn * BEAT // 2 :][: BEAT // 2 - 128]
        assert np.allclose(held, dry[BEAT:][: len(held)], atol=1e-6)
    assert np.array_equal(stage.heard[4 * BEAT :], dry[4 * BEAT : len(stage.heard)])


def test_no_move_clicks():
    stage = Stage(playing(tone(173)))
    for command in (*ALL, "delay-time 1", "feedback 0.9", "reverb-time 9", "tempo 131", "silence"):
        stage.run(0.31)
        stage.do(command)
    stage.run(1)
    assert roughness(stage.heard[BEAT // 4 :]) < 1e-4


def test_a_scene_brings_its_effects_on_the_bar():
    jam = playing(tone(5000), "master-filter -1", "store 1", "master-filter off")
    stage = Stage(jam)
    stage.run(0.5)
    stage.scheduler.change(with_scene(jam, 1), stage.scheduler.next_bar())
    stage.do("feedback 0.1")
    stage.run(2)
    assert decibels(stage.heard[4 * BEAT - 600 : 4 * BEAT - 300]) > -24
    assert decibels(stage.heard[4 * BEAT :]) < -90


def test_a_take_plays_again_with_the_tails_that_it_began_in():
    stage = Stage(playing(noise(), "feedback 0.9", "reverb-time 8", *ALL[:2]))
    stage.run(1)
    stage.do("reset 1 1")
    stage.run(3)
    recorder = Recorder("jam", stage.scheduler, pytest.fail, pytest.fail)
    for command in ALL:
        stage.do(command)
        for _ in range(40):
            recorder.hear(stage.mixer.render(300))
    recorder.finish()
    again = np.concatenate(list(load_take("last").render()))
    assert np.abs(again - soundfile.read(recorder.path)[0]).max() < 1e-5


def test_a_piece_rings_out_and_its_tracks_add_up(tmp_path):
    commands = ["on 1 1", "on 1 2", "reverb 1 2 1", *ALL, "store 1", "arrange 1:1"]
    jams.save_jam("jam", jam_of(make_song("a", noise(), hits(900)), commands=commands))
    out = tmp_path / "piece.wav"
    assert main(["render", "--timeline", "--out", str(out)]) == 0
    assert main(["render", "--timeline", "--tracks", "--out", str(tmp_path / "tracks")]) == 0
    piece = soundfile.read(out)[0]
    assert decibels(piece[4 * BEAT : 5 * BEAT]) > -50 > decibels(piece[-2000:]) + 35
    tracks = sum(soundfile.read(path)[0] for path in (tmp_path / "tracks").iterdir())
    assert np.abs(tracks - piece).max() < 1e-5


@pytest.mark.parametrize("rate", [8000, 96000])
def test_any_sample_rate_and_the_shortest_delay(rate):
    jam = playing(tone(300), *ALL, "delay-time 1", "feedback 0.9", "tempo 400")
    assert -40 < decibels(np.concatenate(list(render_jam(jam, rate, rate)))) < -5


def test_an_exported_tile_has_its_tails_come_round():
    commands = ["on 1 1", "delay 1 1 1", "reverb 1 1 1", "reverb-time 1", "feedback 0.3"]
    jam = jam_of(make_song("a", hits(900, [3], level=0.1)), commands=commands)
    turn = tile_sound(jam, jam.songs[0], jam.songs[0].tiles[0], RATE)
    assert decibels(turn[:BEAT]) > -60
    assert np.abs(turn - rendered(jam, 12)[8 * BEAT :]).max() < 1e-4


class Clipper(Effect):
    def set(self, change, *knobs):
        self.ceiling = knobs[0]

    def process(self, block, frame):
        return block.clip(-self.ceiling, self.ceiling)


def test_any_effect_can_be_a_loops_own(monkeypatch):
    knob = table.Knob("clip", Number("LEVEL", 0, 1), "clip a loop", "{}", rest=1)
    kind = table.EffectType("clipper", "Clipper", (knob,), insert=True)
    monkeypatch.setattr(inserts, "INSERTS", (kind,))
    monkeypatch.setattr(inserts, "class_of", lambda kind: Clipper)
    audio = noise()(8192, 1, RATE).T
    clipped = inserts.Inserts((("clip", 0.01),), RATE).process(audio, 0, 0.0, 120)
    assert np.array_equal(clipped, audio[:, 4096:].clip(-0.01, 0.01))
    assert not inserts.Inserts((("clip", 1),), RATE)
