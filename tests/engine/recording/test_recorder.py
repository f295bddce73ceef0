"""Recording a timeline. A bar lasts a second here."""

import numpy as np
import pytest
import soundfile

from tests.engine.kit import RATE, Stage, edited, jam_of, make_song, noise, rendered, until
from tuimix.engine.ipc.client import Client
from tuimix.engine.recording.recorder import Recorder
from tuimix.engine.recording.take import load_take
from tuimix.library import jams


@pytest.fixture
def jam():
    commands = ["on 1 1", "store 1", "on 1 2", "store 2", "arrange 1:1 2:1"]
    return jam_of(make_song("a", noise(1), noise(2), bpm=240.0, bars=2), commands=commands)


def record(stage, recorder, seconds):
    for _ in range(round(seconds * RATE / 512)):
        stage.scheduler.advance()
        recorder.hear(stage.mixer.render(512))


@pytest.mark.parametrize(("lead_in", "takes"), [(0.5, 1), (12.5, 2)])
def test_a_recording_begins_and_ends_with_the_timeline(jam, lead_in, takes):
    stage, lines = Stage(jam), []
    recorder = Recorder("jam", stage.scheduler, lines.append, lines.append)
    record(stage, recorder, lead_in)
    stage.scheduler.start_timeline()
    record(stage, recorder, 4)
    until(lambda: len(lines) == takes)
    piece, _ = soundfile.read(recorder.path, dtype="float32")
    assert np.array_equal(piece, rendered(jam, 8, timeline=True))
    assert np.array_equal(np.concatenate(list(load_take(recorder.path).render())), piece)
    assert lines[-1] == f"Recorded {recorder.path}"
    seconds = sorted(soundfile.info(path).duration for path in jams.takes_folder().glob("*.wav"))
    assert seconds == [2, 13][:takes]


def test_a_timeline_that_is_stopped_leaves_the_recording_running(jam):
    stage = Stage(jam)
    recorder = Recorder("jam", stage.scheduler, pytest.fail, pytest.fail)
    stage.scheduler.start_timeline()
    record(stage, recorder, 1.2)
    stage.scheduler.stop_timeline()
    record(stage, recorder, 3)
    recorder.finish()
    assert soundfile.info(recorder.path).duration > 3


def test_the_engine_records_a_piece_from_a_pause_and_says_when_it_is_done(jam, tidy):
    jams.save_jam("jam", edited(jam, "silence"))
    notices = []
    with Client.connect("player", output="none", on_notice=notices.append) as client:
        client.send("record")
        path = client.state.recording
        client.send("timeline")
        assert until(lambda: notices) == [f"Recorded {path}"]
        until(lambda: not client.state.recording)
    piece, _ = soundfile.read(path, dtype="float32")
    # The second scene may be late from the stretcher on a busy machine.
    assert len(piece) == 2 * RATE
    assert np.array_equal(piece[: RATE // 2], rendered(jam, 2, timeline=True))
