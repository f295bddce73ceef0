"""Playing through a real sshd on loopback. From the checkout: python -m scripts.benchmarks.ssh"""

import argparse
import random
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from scripts.benchmarks.listening import monitoring
from scripts.benchmarks.playing import scratch_home, sound_card
from tests.engine.kit import hits, make_song, tone, until
from tests.engine.sound_server import SoundServer
from tests.remote.sshd import Relay, Sshd, Terminal
from tests.remote.test_connection import connect, pipeline
from tuimix.engine.ipc.client import Client
from tuimix.remote.session import LISTEN_LINES

_SETTLING_SECONDS = 10


@contextmanager
def _connected(
    sshd: Sshd, home: Path, round_trip: float, jitter: float, *words: str
) -> Iterator[Terminal]:
    relay = Relay(sshd.port, round_trip, jitter)
    with closing(relay), connect(sshd, home, *words, port=relay.port) as terminal:
        terminal.shows("Far Song")
        time.sleep(_SETTLING_SECONDS)
        yield terminal


def _delays(server: SoundServer, toggle: Callable[[], object]) -> str:
    """From each toggle that turns a tone on to that tone's arrival from the sink's monitor."""
    delays, dice = [], random.Random(0)
    with server.recording() as record:
        for _ in range(20):
            quiet_until = time.monotonic() + dice.uniform(0.2, 0.3)
            while time.monotonic() < quiet_until:
                record(0.002)
            started = time.monotonic()
            toggle()
            while np.abs(record(0.002)).max() < 0.01:
                pass
            delays.append((time.monotonic() - started) * 1000)
            toggle()
            while np.abs(record(0.02)).max() > 0.001:
                pass
    return f"median {statistics.median(delays):.0f} ms, worst {max(delays):.0f} ms"


def players(sshd: Sshd, server: SoundServer, client: Client) -> None:
    for name, line in LISTEN_LINES.items():
        with pipeline(f"{sshd.shell()} {line}"):
            until(lambda: client.refresh().listeners)
            time.sleep(3)
            print(f"{name}:", _delays(server, lambda: client.post("toggle", 1, 1)))
        until(lambda: not client.refresh().listeners)


def jitter(sshd: Sshd, server: SoundServer, client: Client, home: Path, minutes: float) -> None:
    client.send("on", 1, 1)
    with _connected(sshd, home, 0.08, 0.03):
        (before,) = client.refresh().delays.values()
        with monitoring(server, 100) as monitor:
            time.sleep(minutes * 60)
        breaks = len(monitor.breaks)
        (after,) = client.refresh().delays.values()
    print(
        f"{minutes:g} minutes at 80 ± 30 ms: {after.gaps - before.gaps} gaps, {breaks} breaks in "
        f"the recording, {after.buffered * 1000:.0f} ms buffered"
    )


def screen(sshd: Sshd, client: Client, home: Path) -> None:
    client.add_song(make_song("b", *(hits(200 * n, decay=0.05) for n in range(1, 9)), bars=2).id)
    for loop in range(1, 9):
        client.send("on", 2, loop)
    with _connected(sshd, home, 0, 0) as terminal:
        terminal.press("j")
        for doing in ("play", "pause"):
            client.send(doing)
            time.sleep(6)
            terminal.screen.clear()
            time.sleep(20)
            print(f"screen, {doing}: {len(terminal.screen) / 20:.0f} bytes a second")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["players", "jitter", "screen"])
    parser.add_argument("--minutes", type=float, default=5, help="for jitter")
    arguments = parser.parse_args()
    with (
        scratch_home() as home,
        sound_card(home) as server,
        closing(Sshd(home)) as sshd,
        Client.connect(output="none") as client,
    ):
        client.add_song(make_song("a", tone(440), title="Far Song").id)
        client.send("quantize", "off")
        client.send("play")
        if arguments.what == "players":
            players(sshd, server, client)
        elif arguments.what == "jitter":
            jitter(sshd, server, client, home, arguments.minutes)
        else:
            screen(sshd, client, home)


if __name__ == "__main__":
    main()
