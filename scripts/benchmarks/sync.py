"""Time against other instruments. From the checkout: python -m scripts.benchmarks.sync --help"""

import argparse
import os
import random
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from scripts.benchmarks.playing import scratch_home, sound_card
from tests.engine import kit
from tests.engine.kit import RATE, hits, make_song, until
from tests.engine.sound_server import SoundServer
from tests.engine.sync import peers
from tuimix.engine.ipc.client import Client
from tuimix.library.songs import load_song

_CHUNK = 128
_JACK_PERIOD = 32


@contextmanager
def pinging() -> Iterator[Client]:
    """An engine with a loop that pings on each bar line."""
    with Client.connect(output="device") as client:
        client.add_song(make_song("a", hits(3000, [0], decay=0.003)).id)
        until(lambda: client.refresh().output.device)
        yield client
        client.stop()


def ping_times(server: SoundServer, seconds: float) -> np.ndarray:
    """When each ping left the sound card, by time.monotonic(), without asking the engine."""
    loud, starts = [], []
    with server.recording(latency_ms=1) as record:
        for count in range(1, round(seconds * RATE / _CHUNK)):
            loud.append(np.abs(record(_CHUNK / RATE)[:, :1]) > 0.03)
            starts.append(time.monotonic() - count * _CHUNK / RATE)
    # A chunk can arrive late, but never early: the promptest ones date the recording.
    onsets = kit.onsets(np.concatenate(loud))
    return np.array([min(starts[at // _CHUNK :][:200]) + at / RATE for at in onsets])


def spread(errors: np.ndarray) -> str:
    sizes = np.abs(errors) * 1000
    return (
        f"median {np.median(errors) * 1000:+.2f} ms, 99% within {np.percentile(sizes, 99):.2f} ms, "
        f"worst {sizes.max():.2f} ms"
    )


def link(home: Path, seconds: float) -> None:
    """The tempo changes about every ten seconds, from each side in turn."""
    peer, dice, log, changes = peers.LinkPeer(126), random.Random(0), [], []
    with sound_card(home) as server, pinging() as client, ThreadPoolExecutor(1) as pool:
        client.send("link", "on")
        until(lambda: client.refresh().jam.bpm == 126)
        client.send("on", 1, 1)
        time.sleep(3)
        pings, due = pool.submit(ping_times, server, seconds), time.monotonic() + 5
        while not pings.done():
            log.append(peer.beat())
            if time.monotonic() > due:
                changes.append(time.monotonic())
                due, bpm = due + dice.uniform(8, 12), round(dice.uniform(100, 140), 1)
                if len(changes) % 2:
                    peer.change("setTempo", bpm)
                else:
                    client.send("tempo", bpm)
            time.sleep(0.02)
        underruns = client.refresh().underruns
    (times, beats), heard = np.array(log).T, pings.result()
    errors = heard - np.interp(np.round(np.interp(heard, times, beats) / 4) * 4, beats, times)
    # Such a bar had left for the sound card before the tempo changed.
    too_soon = np.array([any(0 < at - change < 0.15 for change in changes) for at in heard])
    print(f"{len(heard)} bars, {len(changes)} tempo changes, {underruns} underruns")
    print(f"against the peer: {spread(errors)}; {(np.abs(errors) > 0.003).sum()} over 3 ms")
    print(f"less the {too_soon.sum()} within 0.15 s of a change: {spread(errors[~too_soon])}")


def midi_in(home: Path, seconds: float, bpm: float) -> None:
    import mido

    ticks: list[float] = []

    def hear(message: mido.Message) -> None:
        if message.type == "start":
            ticks.clear()
        elif message.type == "clock":
            ticks.append(time.monotonic())

    with (
        peers.jack(8 * _JACK_PERIOD, "jack_midi_clock", "-b", str(bpm), "-B"),
        sound_card(home) as server,
        pinging() as client,
    ):
        port = mido.open_input(mido.get_input_names()[0], callback=hear)
        client.send("on", 1, 1)
        client.send("midi-clock", "in")
        peers.jack_transport("play")
        time.sleep(5)
        heard = ping_times(server, seconds)
        time.sleep(1)
        bpm = client.refresh().jam.bpm
        peers.jack_transport("stop")
        time.sleep(0.2)  # Closing a port as a message arrives can hang.
        port.close()
    # Ticks come with JACK's periods, so a bar line is the mean of the ticks around it.
    bars = np.array([np.mean(ticks[at - 12 : at + 13]) for at in range(96, len(ticks) - 13, 96)])
    errors = np.array([at - bars[np.abs(bars - at).argmin()] for at in heard])
    drift = np.polyfit(heard - heard[0], errors, 1)[0] * seconds * 1000
    print(f"{len(heard)} bars at {bpm} BPM: {spread(errors)}; drift {drift:+.2f} ms in all")


def midi_out(home: Path, seconds: float) -> None:
    with (
        (home / "ticks").open("w") as file,
        peers.jack(_JACK_PERIOD, "stdbuf", "-oL", "jack_midi_dump", "-a", stdout=file),
        sound_card(home),
        pinging() as client,
    ):
        client.send("midi-clock", "out")
        client.send("on", 1, 1)
        time.sleep(seconds + 2)
    lines = (home / "ticks").read_text().splitlines()
    frames = [int(line.split(":")[0]) for line in lines if ": f8" in line]
    gaps = np.diff(frames[96:]) / peers.JACK_RATE
    print(f"{len(gaps)} gaps between ticks, against even: {spread(gaps - 0.5 / 24)}")
    lost = gaps.sum() - len(gaps) * 0.5 / 24
    print(f"{np.mean(np.abs(gaps - 0.5 / 24) <= 0.001):.1%} within 1 ms")
    print(f"JACK's own clock, which loses time at each stall, ended {lost * 1000:+.0f} ms out")


def loopback(home: Path, seconds: float) -> None:
    """Samples the engine's own ping over and over, by way of the sound server."""
    errors, deadline = [], time.monotonic() + seconds
    # A monitor hands sound over a whole buffer before it is played, as no cable does. A listener
    # that asks for 1 ms keeps that buffer small.
    with (
        sound_card(home),
        peers.running("parec", "-d", "null.monitor", "--latency-msec=1"),
        Client.connect(output="device") as client,
    ):
        client.add_song(make_song("a", hits(3000, [1], decay=0.003)).id)
        until(lambda: client.refresh().output.device)
        client.send("on", 1, 1)
        while time.monotonic() < deadline:
            client.send("sample", 1)
            until(lambda: not client.refresh().sampling)
            played, heard = (load_song(song.id).loops[0].audio for song in client.state.jam.songs)
            errors.append((kit.onsets(heard)[0] - kit.onsets(played)[0]) / RATE)
            client.send("remove", 2)
    print(f"{len(errors)} samples, against the original: {spread(np.array(errors))}")


def main() -> None:
    runs = {"link": link, "midi-out": midi_out, "loopback": loopback}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=[*runs, "midi-in"])
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--bpm", type=float, default=120, help="for midi-in")
    arguments = parser.parse_args()
    runs["midi-in"] = lambda home, seconds: midi_in(home, seconds, arguments.bpm)
    if arguments.what == "link" and not peers.has_own_network():
        sys.exit(peers.in_own_network("-m", "scripts.benchmarks.sync", *sys.argv[1:]).returncode)
    os.environ.update(peers.jack_variables())
    with scratch_home() as home:
        runs[arguments.what](home, arguments.seconds)


if __name__ == "__main__":
    main()
