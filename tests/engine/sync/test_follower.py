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
    onsets,
    pitch_of,
    roughness,
    stereo,
    tone,
)
from tuimix.engine.recording.recorder import Recorder
from tuimix.engine.recording.take import load_take
from tuimix.engine.sync.follower import Follower
from tuimix.engine.sync.resampler import Resampler
from tuimix.engine.sync.source import Pulse


def playing(sound):
    return Stage(jam_of(make_song("a", sound), commands=["on 1 1"]))


def follow(stage, tempi, pull=None, beat=0.3):
    """A block at each tempo. Gives the sound, and the frames of the leader's beats."""
    follower, blocks, beats = Follower(stage.mixer, pull or stage.mixer.render), [], []
    for index, bpm in enumerate(map(float, tempi)):
        time = index * 512 / RATE
        blocks.append(follower.render(512, Pulse(time, beat, bpm), time))
        beats.append(beat)
        beat += 512 / RATE * bpm / 60
    return np.concatenate(blocks), np.interp(
        range(1, int(beat)), beats, np.arange(len(beats)) * 512
    )


@pytest.mark.parametrize(("first", "last"), [(120.2, 119.8), (120, 135), (120, 100), (90, 90)])
def test_every_beat_is_the_leaders_with_nothing_stretched(first, last):
    audio, beats = follow(playing(hits(2000)), np.linspace(first, last, 600))
    found = onsets(audio, gap=1500)
    found = found[(found > beats[0] - 1000) & (found < beats[-1] + 1000)]
    assert np.abs(found - beats).max() < 0.001 * RATE


def test_a_ramp_keeps_the_pitch_and_has_no_gap_or_click():
    audio = follow(playing(tone(440)), np.linspace(120, 132, 400))[0][2000:]
    assert pitch_of(audio[-4096:]) == pytest.approx(440, rel=0.01)
    assert min(decibels(part) for part in np.array_split(audio, 200)) > -27
    assert roughness(audio) < 1e-3


def test_a_start_waits_for_the_leaders_bar_line():
    stage = playing(hits(2000))
    stage.scheduler.open(stage.scheduler.jam)
    stage.mixer.render(4096)
    stage.scheduler.play(True)
    audio, beats = follow(stage, [120] * 200, beat=1.5)
    assert onsets(audio)[0] == pytest.approx(beats[3], abs=5)


def test_a_take_of_a_ramp_plays_back_the_same():
    stage = playing(hits(500, decay=0.05))
    recorder = Recorder("jam", stage.scheduler, pytest.fail, pytest.fail)

    def pull(frames):
        recorder.hear(block := stage.mixer.render(frames))
        return block

    follow(stage, np.linspace(125, 110, 300), pull)
    recorder.finish()
    again = np.concatenate(list(load_take("last").render()))
    assert np.abs(again - soundfile.read(recorder.path)[0]).max() < 1e-6


@pytest.mark.parametrize("hertz", [100, 15000])
def test_the_resampler_is_clean(hertz):
    frames = iter(range(10**6))

    def wave(at):
        return stereo(np.sin(2 * np.pi * hertz / RATE * at))

    resampler = Resampler(lambda count: wave(np.fromiter(frames, float, count)))
    audio = np.concatenate([resampler.read(500, 1.003) for _ in range(20)])
    assert decibels((audio - wave(np.arange(10000) * 1.003))[50:]) < -70
