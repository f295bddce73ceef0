"""A PulseAudio server of one's own, whose null sink stands in for a sound card."""

import os
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from tests.engine.kit import RATE, needs, until


class SoundServer:
    def __init__(self, folder, rate=RATE):
        """At another rate than the engine's, ALSA offers only that, as many a sound card does."""
        self.folder, self.rate = folder / "pulse", rate
        self.folder.mkdir(mode=0o700)
        # With this as ALSA's whole configuration, no real sound card is within reach.
        # PortAudio lists such a device only if its channels and format are fixed too.
        fixed = f"type plug slave {{ pcm {{ type pulse }} rate {rate} channels 2 format FLOAT_LE }}"
        (self.folder / "alsa.conf").write_text(
            f"pcm.default {{ {'type pulse' if rate == RATE else fixed} }}\n"
            "ctl.default { type pulse }\n"
        )
        self.variables = {
            "PULSE_SERVER": f"unix:{self.folder}/socket",
            "PULSE_COOKIE": f"{self.folder}/cookie",
            "ALSA_CONFIG_PATH": f"{self.folder}/alsa.conf",
        }
        self.process = None

    def start(self):
        (self.folder / "socket").unlink(missing_ok=True)
        modules = [
            f"module-null-sink rate={self.rate} format=float32le norewinds=1",
            f"module-native-protocol-unix socket={self.folder}/socket auth-anonymous=1",
        ]
        self.process = subprocess.Popen(
            [
                "pulseaudio",
                "-n",
                "--exit-idle-time=-1",
                "--use-pid-file=no",
                "--disable-shm",
                *(f"--load={each}" for each in modules),
            ],
            env={
                "PATH": os.environ["PATH"],
                "HOME": str(self.folder),
                "XDG_RUNTIME_DIR": str(self.folder),
            },
            stderr=subprocess.DEVNULL,
        )
        until((self.folder / "socket").exists)
        # A real sound card never waits for the processor. PulseAudio resets this as it starts.
        with suppress(OSError):
            for thread in Path(f"/proc/{self.process.pid}/task").iterdir():
                os.sched_setscheduler(int(thread.name), os.SCHED_RR, os.sched_param(6))

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    @contextmanager
    def recording(self, latency_ms=5):
        """Yields a function that returns the next so many seconds that the sink plays."""
        command = [
            "parec",
            "-d",
            "null.monitor",
            "--format=float32le",
            f"--rate={RATE}",
            f"--latency-msec={latency_ms}",
        ]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, env=os.environ | self.variables
        ) as parec:
            try:
                yield lambda seconds: np.frombuffer(
                    parec.stdout.read(round(seconds * RATE) * 8), "<f4"
                ).reshape(-1, 2)
            finally:
                parec.kill()


@pytest.fixture
def sound_server(home, monkeypatch, request):
    """Its parameter, if it is given one, is its sample rate."""
    needs("pulseaudio", "parec")
    server = SoundServer(home, getattr(request, "param", RATE))
    for name, value in server.variables.items():
        monkeypatch.setenv(name, value)
    server.start()
    yield server
    server.stop()


def hears(record, hertz):
    """Waits for a quarter of a second that is one clean tone, at the level of kit.tone."""

    def clean():
        mono = record(0.25)[:, 0]
        power = np.abs(np.fft.rfft(mono * np.hanning(len(mono)))) ** 2
        near = np.abs(np.fft.rfftfreq(len(mono), 1 / RATE) - hertz) < 14
        return abs(np.abs(mono).max() - 0.1) < 0.005 and power[near].sum() > 0.999 * power.sum()

    return until(clean)
