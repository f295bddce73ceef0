"""PulseAudio's null sink is the sound card, and what it plays comes back as the input."""

import numpy as np
import pytest

from tests.engine.kit import RATE, hits, make_song, onsets, stereo, until
from tests.engine.sound_server import sound_server  # noqa: F401
from tuimix.cli.main import main
from tuimix.engine.ipc.client import Client
from tuimix.engine.recording.samples import Capture
from tuimix.library.songs import load_song
from tuimix.problems import Problem


def sampled(client, *words):
    """The last song's loop, once that command has finished recording."""
    client.send(*words)
    until(lambda: not client.refresh().sampling)
    return load_song(client.state.jam.songs[-1].id).loops[0].audio


@pytest.mark.usefixtures("sound_server", "tidy")
def test_a_loop_comes_back_in_its_place_and_takes_a_layer_that_can_be_undone(tmp_path):
    with Client.connect(output="device") as client:
        client.add_song(make_song("a", hits(2000, [1]), hits(2000, [3]), bpm=180.0).id)
        until(lambda: client.refresh().output.device)
        client.send("on", 1, 1)
        first = sampled(client, "sample", 1)
        assert onsets(first) / RATE * 3 == pytest.approx([1], abs=0.2)
        assert client.state.jam.songs[1].tiles[0].on
        assert not client.state.jam.metronome
        for command in ("off 1 1", "on 1 2", "gain 2 1 -60"):
            client.send(*command.split())
        layered = sampled(client, "overdub", 2, 1)
        assert onsets(layered) / RATE * 3 == pytest.approx([1, 3], abs=0.2)
        assert client.send("undo") == "Undid: overdub Sample 1."
        assert np.array_equal(sampled(client, "sample", "off"), first)
        with pytest.raises(Problem, match="Choose from: default"):
            client.send("input", "nothing")
        with pytest.raises(Problem, match="a is not a sample"):
            client.send("overdub", 1, 1)
    assert main(["export", "--all", "--out", str(tmp_path / "pack")]) == 0
    assert len(list((tmp_path / "pack").rglob("*.wav"))) == 3


def test_with_no_input_nothing_starts(sound_server, engine):  # noqa: F811
    sound_server.stop()
    with pytest.raises(Problem, match="no sound input"):
        engine.send("sample", 4)
    assert not engine.refresh().playing


@pytest.mark.parametrize("frames", [44100, 44300, 50000])
def test_a_capture_is_cut_at_its_beats_and_a_lone_side_goes_to_both(frames):
    audio, capture = hits(2000, [2])(2 * RATE, 4, RATE) * np.float32([1, 0]), Capture()
    for start in range(0, len(audio), 500):
        capture.add(start / RATE * 2, audio[start : start + 500])
    loop = capture.loop(1, 3, frames)
    assert np.allclose(loop, stereo(loop[:, 0]), atol=1e-6)
    assert (len(loop), onsets(loop)[0]) == (frames, pytest.approx(frames / 2, abs=50))
