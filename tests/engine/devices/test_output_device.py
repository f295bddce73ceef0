"""Sound through the real PortAudio."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from tests.engine.kit import Listener, make_song, tone, tuimix, until
from tests.engine.sound_server import hears
from tuimix.engine.devices import portaudio
from tuimix.engine.devices.output_buffer import OutputBuffer
from tuimix.engine.devices.output_device import OutputDevice, _find
from tuimix.engine.ipc.client import Client
from tuimix.engine.ipc.protocol import Buffer
from tuimix.library.settings import settings_path
from tuimix.problems import Problem

BUSY_THEN_48K_ONLY = """
import sys, time, numpy as np, sounddevice
from tuimix.engine.devices.output_buffer import OutputBuffer
from tuimix.engine.devices.output_device import OutputDevice

sounddevice.query_hostapis = lambda index: {"name": "Core Audio"}
real = sounddevice.OutputStream
busy = True
def picky(samplerate, **options):
    if busy:
        raise sounddevice.PortAudioError("Error opening OutputStream: Device unavailable")
    if samplerate != 48000:
        raise sounddevice.PortAudioError("Error opening OutputStream: Invalid sample rate")
    return real(samplerate=samplerate, **options)
sounddevice.OutputStream = picky

position = 0
def pull(frames):
    global position
    position += frames
    mono = 0.1 * np.sin(2 * np.pi * 440 * np.arange(position - frames, position) / 44100)
    return np.stack([mono, mono], axis=1).astype(np.float32)
buffer = OutputBuffer()
buffer.fix(100)
device = OutputDevice(pull, "device", buffer)
while not device.output.problem:
    time.sleep(0.01)
print(device.output.problem, flush=True)
busy = False
sys.stdin.read()
"""


def test_sound_leaves_and_returns_after_the_device_was_unplugged(sound_server, tidy):
    with Client.connect("player", output="device") as client:
        client.add_song(make_song("a", tone(440)).id)
        client.send("toggle", 1, 1)
        with sound_server.recording() as record:
            assert hears(record, 440)
        assert until(lambda: client.state.output.device) in client.state.output.devices

        sound_server.stop()
        assert "No sound" in until(lambda: client.state.output.problem)
        beat = client.beat()
        until(lambda: client.beat() > beat + 1)

        sound_server.start()
        with sound_server.recording() as record:
            assert hears(record, 440)
        until(lambda: not client.state.output.problem)

        client.send("output", "Imaginary DAC")
        assert "Imaginary DAC is unplugged or busy" in until(lambda: client.state.output.problem)


def test_a_device_that_was_busy_and_takes_only_48_khz_plays_at_the_right_pitch(sound_server):
    command = [sys.executable, "-c", BUSY_THEN_48K_ONLY]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as player:
        try:
            assert b"(Device unavailable). Close the program" in player.stdout.readline()
            with sound_server.recording() as record:
                assert hears(record, 440)
        finally:
            player.kill()


@pytest.mark.parametrize("sound_server", [48000], indirect=True)
def test_the_engine_plays_at_the_right_pitch_on_an_alsa_card_of_48_khz(sound_server, tidy):
    with Client.connect("player", output="device") as client, sound_server.recording() as record:
        client.add_song(make_song("a", tone(440)).id)
        client.send("toggle", 1, 1)
        assert hears(record, 440)


def test_at_48_khz_every_block_mixes_its_own_share_and_knows_when_it_is_heard():
    pulls, times = [], []

    def pull(frames):
        times.append((sum(pulls), device.heard_at - device._called))
        pulls.append(frames)
        return np.arange(sum(pulls) - frames, sum(pulls), dtype="f")[:, None].repeat(2, axis=1)

    with closing(device := OutputDevice(pull, "none", OutputBuffer())):
        source = device._source(48000)
        heard = np.concatenate([source(128, 0.01)[:, 0] for _ in range(100)])
    assert len(pulls) == 100 and set(pulls[1:]) == {117, 118}
    for block, (first, wait) in list(enumerate(times))[1:-1]:
        leaves = np.interp(first, heard[40:], np.arange(40, len(heard))) - 128 * block
        assert wait == pytest.approx(0.01 + leaves / 48000, abs=5e-5)


def test_without_portaudio_the_engine_keeps_time_and_says_what_to_do(tidy, home, monkeypatch):
    (home / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.setenv("PYTHONPATH", str(home))
    with Client.connect("player", output="device") as client, Listener() as listener:
        assert "PortAudio is missing. Install it" in until(lambda: client.state.output.problem)
        client.add_song(make_song("a", tone(440)).id)
        client.send("toggle", 1, 1)
        listener.hear_until(lambda block: block.max() > 0.09)
    doctor = tuimix("doctor")
    assert (doctor.returncode, doctor.stderr) == (0, "")
    assert "!!  PortAudio" in doctor.stdout
    assert "tuimix listen --nut | ffplay" in doctor.stdout


def test_a_portaudio_that_aborts_does_not_take_the_engine_with_it(tidy, home, monkeypatch):
    (home / "sounddevice.py").write_text("import os; os.abort()")
    monkeypatch.setenv("PYTHONPATH", str(home))
    with Client.connect("player", output="device") as client:
        assert "PortAudio crashes" in until(lambda: client.state.output.problem)
        assert client.send("store")


@pytest.mark.parametrize("has_jack", [True, False])
def test_a_portaudio_that_hangs_is_given_up_with_a_way_out(home, monkeypatch, has_jack):
    (home / "sounddevice.py").write_text("import signal; signal.pause()")
    monkeypatch.setenv("PYTHONPATH", str(home))
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr(portaudio, "_LOADING_SECONDS", 1)
    monkeypatch.setattr(portaudio, "_JACK_LOCKS", home if has_jack else home / "nothing")
    with pytest.raises(Problem, match=f"hangs.*{f'`rm -r {home}`' if has_jack else 'server'}"):
        portaudio.load_sounddevice()


def test_a_list_of_devices_that_hangs_is_given_up(home, monkeypatch):
    # Its own alarm, if it has set one, is brought forward.
    code = "import signal; signal.alarm(0) and signal.alarm(1); signal.pause()"
    (home / "sounddevice.py").write_text(code)
    monkeypatch.setenv("PYTHONPATH", str(home))
    assert portaudio.fresh_device_names() is None


def test_a_silent_engine_starts_portaudio_only_when_it_is_asked_to(tidy, home, monkeypatch):
    """Killed in the middle of that, it would leave JACK locked for every other program."""
    starts = home / "starts"
    (home / "sounddevice.py").write_text(
        f"open({str(starts)!r}, 'a').write('x')\n"
        "def query_devices(): return [dict(name='card', index=0, max_output_channels=2)]"
    )
    monkeypatch.setenv("PYTHONPATH", str(home))
    with Client.connect("player", output="none") as client:
        assert client.send("outputs") == "Outputs: card."
    assert starts.read_text() == "x"


def test_a_paused_engine_lets_go_of_the_clock_and_plays_again(sound_server, tidy):
    def sink_is_fed():
        streams = subprocess.check_output(["pactl", "list", "sink-inputs"], text=True)
        return "Corked: no" in streams

    with Client.connect("player", output="device") as client:
        client.add_song(make_song("a", tone(440)).id)
        client.send("toggle", 1, 1)
        until(sink_is_fed)
        client.send("pause")
        until(lambda: not sink_is_fed())
        time.sleep(0.3)
        client.send("play")
        with sound_server.recording() as record:
            assert hears(record, 440)
        assert not client.refresh().output.problem


def test_a_device_that_is_plugged_in_while_playing_is_listed(sound_server, tidy):
    with Client.connect("player", output="device") as client:
        client.add_song(make_song("a", tone(440)).id)
        client.send("toggle", 1, 1)
        assert "headphones" not in until(lambda: client.state.output.devices)
        with (sound_server.folder / "alsa.conf").open("a") as settings:
            settings.write("pcm.headphones { type pulse }\n")
        assert "headphones" in client.send("outputs")
        assert "headphones" in client.state.output.devices
        client.send("output", "headphones")
        until(lambda: client.state.output.device == "headphones")


def test_the_buffer_is_set_from_settings_and_commands_and_backs_off(sound_server, tidy):
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text("buffer_ms = 60")
    with Client.connect("player", output="device") as client:
        client.add_song(make_song("a", tone(440)).id)
        client.send("quantize", "off")
        client.send("toggle", 1, 1)
        with sound_server.recording() as record:
            assert hears(record, 440)
        assert client.state.buffer == Buffer(60, automatic=False)
        client.send("buffer", 150)
        until(lambda: client.readings.latency > 0.12)
        client.send("buffer", "auto")
        until(lambda: client.readings.latency < 0.08)
        before = client.refresh()
        os.kill(client.pid, signal.SIGSTOP)
        time.sleep(0.3)
        os.kill(client.pid, signal.SIGCONT)
        until(lambda: client.state.underruns > before.underruns)
        assert until(lambda: client.state.buffer.ms > before.buffer.ms)
        with sound_server.recording() as record:
            assert hears(record, 440)


def test_a_saved_alsa_device_is_found_under_another_card_number():
    devices = {"HDA: HDMI (hw:0,3)": 0, "Scarlett: USB (hw:2,1)": 1, "Scarlett: USB (hw:2,0)": 2}
    sounddevice = SimpleNamespace(query_devices=lambda index: index)
    assert _find(sounddevice, devices, "Scarlett: USB (hw:1,0)") == 2
