"""The commands that drive the engine, as a script outside the project uses them."""

import io
import json
import os
import pty
import subprocess
import sys

import av
import numpy as np
import pytest
import soundfile

from tests.engine import kit
from tests.engine.kit import RATE, TUIMIX, Listener, hits, make_song, onsets, pitch_of, tone
from tuimix.cli.main import main
from tuimix.engine.ipc import address

engine, tidy = kit.engine, kit.tidy


@pytest.fixture
def jam(engine):
    engine.add_song(make_song("a", hits(2000), tone(440), bpm=94.5, title="A \x1b[2J").id)
    return engine


def run(capsys, *words):
    status = main(list(map(str, words)))
    return status, *capsys.readouterr()


def test_status_has_what_was_sent_with_or_without_an_engine(jam, capsys):
    for command in ("toggle 1 2", "tempo 128", "quantize off", "gain 1 2 -6", "pitch 1 2 2"):
        assert run(capsys, "send", *command.split()) == (0, "", "")
    for running in (True, False):
        report = json.loads(run(capsys, "status", "--json")[1])
        assert (report["bpm"], report["playing"], report["running"]) == (128, running, running)
        assert isinstance(report["underruns"], int)
        (song,) = report["songs"]
        loops = [
            (loop["label"], loop["on"], loop["gain_db"], loop["pitch"]) for loop in song["loops"]
        ]
        assert (song["bpm"], loops) == (94.5, [("loop 1", False, 0, 0), ("loop 2", True, -6, 2)])
        text = run(capsys, "status")[1]
        assert "loop 2, gain_db -6, pitch 2" in text
        assert "\x1b" not in text
        assert run(capsys, "stop") == (0, "", "")
        assert address.running_pid() is None


@pytest.mark.parametrize(
    "words",
    [["send"], ["send", "togle", 1, 1], ["send", "toggle", 0, 1], ["send", "tempo", "fast"],
     ["send", "gain", 1, 1], ["send", "pitch", 1, 1, 13], ["send", "play", "now"], ["add"],
     ["render", "--bars", 0, "--out", "a.wav"], ["render", "--bars", 1],
     ["connect"], ["connect", "-N", "host"]],
)  # fmt: skip
def test_wrong_usage_gets_one_line_and_starts_no_engine(words, capsys):
    status, out, err = run(capsys, *words)
    assert (status, out, err.count("\n"), address.running_pid()) == (2, "", 1, None)


def test_a_loop_or_file_that_is_not_there_is_a_problem_with_the_input(jam, capsys):
    assert run(capsys, "send", "toggle", 1, 3)[::2] == (
        1,
        "tuimix: A \ufffd[2J has no loop 3. Choose from 1 to 2.\n",
    )
    assert run(capsys, "send", "toggle", 2, 1)[0] == 1
    assert run(capsys, "render", "--take", "nothing", "--out", "a.wav")[0] == 1
    status, _, err = run(capsys, "add", "no such.mp3")
    assert (status, "no such.mp3" in err) == (1, True)


def test_send_imports_nothing_heavy(jam):
    script = (
        "import sys; from tuimix.cli.main import main; main(['send', 'play']); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "asyncio", "textual", "rich"} & set(modules)
    assert jam.refresh().playing


def test_render_straight_after_a_toggle_starts_on_the_downbeat_at_the_new_tempo(
    jam, capsys, tmp_path
):
    for command in ("play", "tempo 120", "toggle 1 1"):
        run(capsys, "send", command)
    out = tmp_path / "new folder" / "jam.wav"
    assert run(capsys, "render", "--bars", 4, "--out", out) == (0, f"{out}\n", "")
    audio, rate = soundfile.read(out)
    assert (rate, audio.shape) == (RATE, (8 * RATE, 2))
    assert onsets(audio) == pytest.approx(np.arange(16) * RATE / 2, abs=0.001 * RATE)

    status, _, err = run(capsys, "render", "--bars", 1, "--out", out)
    assert (status, "jam_2.wav" in err) == (0, True)
    assert [soundfile.info(path).duration for path in sorted(out.parent.iterdir())] == [2, 8]


def test_a_take_renders_as_one_track_for_each_loop(jam, capsys, tmp_path):
    for command in ("quantize off", "on 1 1", "on 1 2", "record"):
        run(capsys, "send", command)
    with Listener() as listener:
        listener.hear_until(lambda block: np.median(np.abs(block)) > 0.05)
    run(capsys, "send", "record")
    assert run(capsys, "render", "--take", "last", "--tracks", "--out", tmp_path)[0] == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "01_A_2J_loop_1.wav",
        "02_A_2J_loop_2.wav",
    ]
    assert "Takes" in run(capsys, "jams")[1]


def test_jams_are_listed_copied_and_removed(jam, capsys):
    assert run(capsys, "jams", "copy", "jam", "second")[0] == 0
    assert [line[:8] for line in run(capsys, "jams")[1].splitlines()] == ["* jam   ", "  second"]
    assert [run(capsys, "jams", "remove", name)[0] for name in ("jam", "second", "second")] == [
        1,
        0,
        1,
    ]


def test_stop_ends_an_engine_of_another_version(jam, capsys, monkeypatch):
    monkeypatch.setattr("tuimix.engine.ipc.protocol.VERSION", 0)
    status, _, err = run(capsys, "send", "play")
    assert (status, "tuimix stop" in err) == (1, True)
    assert run(capsys, "stop")[0] == 0
    assert address.running_pid() is None


@pytest.mark.parametrize("options", [[], ["--opus"]])
def test_listen_streams_the_mix_until_the_engine_ends(jam, options):
    jam.send("toggle", 1, 2)
    with Listener() as listener:
        listener.hear_until(lambda block: block.any())
    with subprocess.Popen([*TUIMIX, "listen", *options], stdout=subprocess.PIPE) as listen:
        stream = listen.stdout.read(12000 if options else 100000)
        jam.stop()
        stream += listen.stdout.read()
    assert listen.returncode == 0
    with av.open(io.BytesIO(stream)) as container:
        codec = container.streams.audio[0].codec_context
        assert (codec.name, codec.channels) == ("opus" if options else "pcm_s16le", 2)
        planar = av.AudioResampler("fltp", "stereo", RATE)
        frames = [each for frame in container.decode() for each in planar.resample(frame)]
    audio = np.concatenate([frame.to_ndarray().T for frame in frames])[4000:16000]
    assert (pitch_of(audio), audio.max()) == pytest.approx((440, 0.1), rel=0.05)


def test_listen_refuses_a_terminal():
    near, far = pty.openpty()
    result = subprocess.run([*TUIMIX, "listen"], stdout=far, stderr=subprocess.PIPE, text=True)
    os.close(near)
    os.close(far)
    assert (result.returncode, "| ffplay" in result.stderr, address.running_pid()) == (
        2,
        True,
        None,
    )


def test_add_returns_with_final_loops_and_carries_on_past_a_bad_file(tidy, capsys, tmp_path):
    song, bad = tmp_path / "-beat.wav", tmp_path / "bad.mp3"
    soundfile.write(song, hits(80, decay=0.05)(8 * RATE, 16, RATE), RATE)
    bad.write_text("not a song")
    status, out, err = run(capsys, "add", bad, song, "--jam", "mine", "--output", "none")
    assert (status, out[:2], "bad.mp3" in err) == (1, "1 ", True)
    before = json.loads(run(capsys, "status", "--json")[1])
    assert (before["jam"], [each["draft"] for each in before["songs"]]) == ("mine", [False])
    assert run(capsys, "add", song)[0] == 0
    assert json.loads(run(capsys, "status", "--json")[1])["songs"] == before["songs"]
