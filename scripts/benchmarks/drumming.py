"""From a key to its sound. From the checkout: python -m scripts.benchmarks.drumming --help"""

import argparse
import random
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from scripts.benchmarks.listening import BufferLog, monitoring, report_breaks
from scripts.benchmarks.machine import watching_stalls
from scripts.benchmarks.playing import scratch_home, sound_card
from tests.engine.kit import TUIMIX, hits, make_song, tone, until
from tests.remote.sshd import Relay, Sshd, Terminal
from tests.remote.test_connection import connect
from tuimix.engine.ipc.client import Client

_LOOPS = 8
_SETTLING_SECONDS = 6


def _set_up(client: Client) -> None:
    """Loops that add up to a tone on the left, and a ping for the pads on the right."""
    loops = [hits(3000, decay=0.005), *[tone(440, 0.1 / _LOOPS)] * _LOOPS]
    client.add_song(make_song("a", *loops, title="Drum Song").id)
    client.send("pan", 1, 1, 1)
    for loop in range(2, _LOOPS + 2):
        client.send("pan", 1, loop, -1)
        client.send("on", 1, loop)


def _drum(terminal: Terminal, seconds: float, apart: float) -> list[float]:
    presses, dice, end = [], random.Random(0), time.monotonic() + seconds
    while time.monotonic() < end:
        presses.append(time.monotonic())
        terminal.press("a")
        time.sleep(apart + dice.uniform(0, 0.1))
    return presses


def _summary(delays: np.ndarray, limit: float) -> str:
    median, high, worst = np.percentile(delays, [50, 99, 100])
    return (
        f"{len(delays)} hits: median {median:.1f} ms, 99% within {high:.1f} ms, "
        f"worst {worst:.1f} ms; {np.mean(delays <= limit):.1%} within {limit:g} ms"
    )


def run(home: Path, seconds: float, buffer: str, round_trip: float | None, opus: bool) -> None:
    buffers, far = BufferLog(), round_trip is not None
    with ExitStack() as stack:
        server = stack.enter_context(sound_card(home))
        output = "none" if far else "device"
        client = stack.enter_context(Client.connect("player", output=output, on_state=buffers.note))
        _set_up(client)
        if far:
            sshd = stack.enter_context(closing(Sshd(home)))
            relay = stack.enter_context(closing(Relay(sshd.port, round_trip)))
            words = ["--buffer", buffer, *["--opus"] * opus]
            terminal = stack.enter_context(connect(sshd, home, *words, port=relay.port))
        else:
            client.send("buffer", buffer)
            terminal = stack.enter_context(Terminal(TUIMIX))
        terminal.shows("Drum Song")
        terminal.press("#")
        until(lambda: client.state.jam.kit)
        time.sleep(_SETTLING_SECONDS * (1 + far))
        before = client.state.underruns
        with watching_stalls() as stalls, monitoring(server, 3) as monitor:
            presses = _drum(terminal, seconds, 0.25 + (round_trip or 0))
        state = client.refresh()
    onsets = np.array([*monitor.onsets, np.inf])
    delays = (onsets[np.searchsorted(onsets, presses)] - presses) * 1000
    limit = 30 if round_trip is None else round_trip * 1000 + 50
    print(f"key to sound, {_summary(delays, limit)}")
    calm = [stalls.longest(at - 0.02, at + limit / 1000) < 0.003 for at in presses]
    if far:
        (delay,) = state.delays.values()
        print(f"the header says {delay.total * 1000:.0f} ms; {len(monitor.breaks)} breaks")
        print(stalls)
        return
    least = min(map(buffers.at, presses))
    calm = np.array(calm) & [buffers.at(at) == least == buffers.at(at + 0.1) for at in presses]
    if calm.any():
        print(f"with the buffer at {least} ms and no stall, {_summary(delays[calm], limit)}")
    print(f"{buffers.over(presses[0], presses[-1])}; {state.underruns - before} underruns")
    report_breaks(monitor.breaks, buffers, stalls)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--buffer", default="auto", metavar="MS|auto")
    parser.add_argument("--round-trip", type=float, metavar="SECONDS", help="play over `connect`")
    parser.add_argument("--opus", action="store_true", help="for `connect`")
    options = parser.parse_args()
    sys.setswitchinterval(0.0002)  # The listener and the relay are threads.
    with scratch_home() as home:
        run(home, options.seconds, options.buffer, options.round_trip, options.opus)


if __name__ == "__main__":
    main()
