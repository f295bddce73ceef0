"""Other people's instruments: Ableton's Link library, and JACK with its MIDI clock tools."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.engine.kit import until

ROOT = Path(__file__).parents[3]
JACK_RATE = 48000
# Of two Link sessions that began under half a second apart, either may win. No event tells of it.
HEAD_START_SECONDS = 1.2


def in_own_network(*arguments):
    """Runs Python where there is only loopback, and where Link can be imported."""
    unshare = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]
    shell = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    variables = os.environ | {"PYTHONPATH": "", "PATH": os.environ["PATH"] + ":/usr/sbin"}
    return subprocess.run([*unshare, *shell, sys.executable, *arguments], cwd=ROOT, env=variables)


def has_own_network():
    return [name for _, name in socket.if_nameindex()] == ["lo"]


class LinkPeer:
    def __init__(self, bpm):
        assert has_own_network()
        import link

        self.link = link.Link(bpm)
        self.link.startStopSyncEnabled = self.link.enabled = True
        time.sleep(HEAD_START_SECONDS)

    @property
    def state(self):
        return self.link.captureAppSessionState()

    def beat(self):
        """A moment by time.monotonic(), and the beat then."""
        while True:
            before, micros = time.monotonic(), self.link.clock().micros()
            if time.monotonic() - before < 1e-4:
                return before, self.state.beatAtTime(micros, 4)

    def change(self, setter, value):
        state = self.state
        getattr(state, setter)(value, self.link.clock().micros())
        self.link.commitAppSessionState(state)


@contextmanager
def running(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, **quiet | options) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(2)
            process.kill()


def jack_variables():
    return {
        "JACK_DEFAULT_SERVER": f"tuimix-{os.getpid()}",
        "JACK_NO_START_SERVER": "1",
        "JACK_NO_AUDIO_RESERVATION": "1",
        "MIDO_BACKEND": "mido.backends.rtmidi/UNIX_JACK",
    }


@contextmanager
def jack(period, *client, **options):
    """A JACK server with no sound card, and a client of it. Needs `jack_variables` to be set."""

    def ports():
        return subprocess.run(["jack_lsp"], capture_output=True, text=True).stdout

    with ExitStack() as stack:
        stack.enter_context(running("jackd", "-d", "dummy", f"-r{JACK_RATE}", f"-p{period}"))
        until(ports)
        process = stack.enter_context(running(*client, **options))
        until(lambda: "mclk" in ports() or "midi" in ports())
        yield process


def jack_transport(*commands):
    subprocess.run(
        ["jack_transport"], input="\n".join(commands) + "\n", text=True, capture_output=True
    )
