"""Playing through a real sshd on loopback. From the checkout: python -m scripts.benchmarks.ssh"""

import argparse
import gc
import random
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np

from scripts.benchmarks.listening import monitoring
from scripts.benchmarks.machine import watching_stalls
from scripts.benchmarks.playing import scratch_home, sound_card
from tests.engine.kit import RATE, hits, make_song, roughness, tone, until
from tests.engine.sound_server import SoundServer
from tests.remote.sshd import Relay, Sshd, Terminal
from tests.remote.test_connection import connect, pipeline
from tuimix.engine.ipc.client import Client
from tuimix.remote.session import LISTEN_LINES

_SETTLING_SECONDS = 10
_HARD = 0.03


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
    with (
        _connected(sshd, home, 0.08, 0.03),
        watching_stalls(0.004) as stalls,
        monitoring(server, 100) as monitor,
    ):
        began, reports = time.monotonic(), []
        while (now := time.monotonic()) < began + minutes * 60:
            reports.append((now, *client.refresh().delays.values()))
            time.sleep(0.5)
    gaps = [now for (_, old), (now, new) in pairwise(reports) if new.gaps > old.gaps]
    held = np.percentile([delay.buffered * 1000 for _, delay in reports], (50, 100))
    print(f"{minutes:g} minutes at 80 ± 30 ms: {len(gaps)} gaps, {len(monitor.breaks)} breaks")
    print(f"buffered: median {held[0]:.0f} ms, at most {held[1]:.0f}; {stalls}")
    for at, blocks in zip(monitor.breaks, monitor.around, strict=True):
        told = "a gap was reported" if any(-1 < gap - at < 2 for gap in gaps) else "unreported"
        stall = f"after a stall of {stalls.longest(at - 0.5, at) * 1000:.0f} ms"
        print(f"  {at - began:.1f} s: {_shape(np.concatenate(blocks))}, {told}, {stall}")


def _shape(sound: np.ndarray) -> str:
    """The jitter buffer fades its gaps and skips. A sound card that runs dry cuts them hard."""
    edge = "hard" if roughness(sound) > _HARD else "faded"
    silent = np.count_nonzero((sound[1:] == 0) & (sound[:-1] == 0)) / RATE * 1000
    return f"a {edge} silence of {silent:.0f} ms" if silent else f"a {edge} jump"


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
    # The relay runs in this process, and a full collection would hold the sound up for 80 ms.
    gc.freeze()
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
