"""How the engine performs. From the checkout: python -m scripts.benchmarks.playing --help"""

import argparse
import os
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from scripts.benchmarks.listening import BufferLog, monitoring, report_breaks
from scripts.benchmarks.machine import watching_stalls
from tests.engine import kit
from tests.engine.kit import RATE, hits, jam_of, make_song, noise, rendered, tone
from tests.engine.sound_server import SoundServer, hears
from tests.engine.test_any_commands import random_command
from tuimix.engine.ipc.client import Client
from tuimix.engine.playback.offline import render_jam
from tuimix.library.sources import find_songs
from tuimix.problems import Problem


@contextmanager
def scratch_home() -> Iterator[Path]:
    """A TUIMIX_HOME of the benchmark's own. Says at the end how busy the machine was."""
    with tempfile.TemporaryDirectory(prefix="tuimix-") as folder:
        os.environ["TUIMIX_HOME"] = folder
        try:
            yield Path(folder)
        finally:
            kit.end_engine()
    print(f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


@contextmanager
def sound_card(home: Path) -> Iterator[SoundServer]:
    """CARD_RATE in the environment gives it another sample rate."""
    server = SoundServer(home, int(os.environ.get("CARD_RATE", kit.RATE)))
    os.environ.update(server.variables)
    server.start()
    try:
        yield server
    finally:
        server.stop()


def accuracy() -> None:
    slow = make_song("slow", hits(2000, range(0, 8, 2)), bpm=94.5, bars=2)
    fast = make_song("fast", hits(3000, range(1, 8, 2)), bpm=136.0, bars=2)
    jam = jam_of(slow, fast, commands=["on 1 1", "on 2 1", "tempo 120"])
    started = time.process_time()
    blocks = render_jam(jam, 600 * RATE - RATE // 4, RATE)
    loud = np.concatenate([np.abs(block[:, :1]) > 0.03 for block in blocks])
    speed = 600 / (time.process_time() - started)
    errors = (kit.onsets(loud) / RATE - np.arange(1200) / 2) * 1000
    drift = errors[-8:].mean() - errors[8:16].mean()
    print(f"onsets over ten minutes: within {np.abs(errors).max():.2f} ms, drift {drift:.2f} ms")
    print(f"rendering: {speed:.0f} times real time")

    def heard(hertz: float, *commands: str) -> np.ndarray:
        return rendered(jam_of(make_song("a", tone(hertz)), commands=["on 1 1", *commands]), 4)

    def change(hertz: float, command: str) -> float:
        return kit.decibels(heard(hertz, command), heard(hertz))

    gain = max(abs(change(440, f"gain 1 1 {db}") - db) for db in (-40, -6, 3, 12))
    cents = max(
        abs(1200 * np.log2(kit.pitch_of(heard(hertz, f"pitch 1 1 {step}")) / hertz) - 100 * step)
        for hertz in (55, 440)
        for step in range(-12, 13)
    )
    print(f"gain: within {gain:.3f} dB\npitch: within {cents:.1f} cents")
    for band, hertz in (("low", 80), ("mid", 900), ("high", 9000)):
        print(f"{band} kill at {hertz} Hz: {change(hertz, f'{band} 1 1 kill'):.0f} dB")


def load(seconds: float) -> None:
    tone_controls, sends = ["low 1 {} -6", "filter 1 {} 0.2"], ["delay 1 {} on", "reverb 1 {} on"]
    _load("EQ and filter", 32, tone_controls, seconds)
    _load("both sends", 64, sends, seconds)
    _load("both sends, EQ and filter", 64, sends + tone_controls, seconds)


def _load(name: str, loops: int, settings: list[str], seconds: float) -> None:
    song = make_song(f"a{loops}", *(noise(seed) for seed in range(loops)), bars=2)
    commands = [each.format(n) for n in range(1, loops + 1) for each in ("on 1 {}", *settings)]
    stage = kit.Stage(jam_of(song, commands=commands))
    for frames in (512, 128):
        times = []
        for _ in range(round(seconds * RATE / frames)):
            started = time.thread_time()
            stage.mixer.render(frames)
            times.append(time.thread_time() - started)
        print(
            f"{loops} loops with {name}, in blocks of {frames}: {sum(times) / seconds:.1%} of a "
            f"core; 99.9% take under {np.percentile(times, 99.9) * 1000:.1f} ms"
        )


def response() -> None:
    with Client.connect("player", output="none") as client:
        client.add_song(make_song("a", *(hits(100 * n) for n in range(1, 9)), bars=2).id)
        for loop in range(1, 9):
            client.send("on", 1, loop)
        sends, changes = [], []
        for bpm in range(121, 131):
            time.sleep(0.5)
            started = time.monotonic()
            client.send("tempo", bpm)
            while client.readings.bpm != bpm:
                time.sleep(0.005)
            changes.append(time.monotonic() - started)
            started = time.monotonic()
            kit.tuimix("send", "gain", 1, 1, 120 - bpm)
            sends.append(time.monotonic() - started)
    print(f"tempo change, 8 loops: {statistics.median(changes):.2f} s, worst {max(changes):.2f} s")
    print(f"tuimix send: {statistics.median(sends):.3f} s")


def dropouts(home: Path, folder: Path, minutes: float, buffer: str) -> None:
    """24 loops, while commands arrive and a folder is analysed over and over.

    The loops add up to one steady tone. The commands work on two more songs of 24 tiles, whose
    loops are silent, so that any break in the tone is a dropout.
    """
    script = (
        "import itertools, sys; from pathlib import Path\n"
        "from tuimix.analysis.extract import analyse\n"
        "from tuimix.music import Recipe\n"
        "for song in itertools.cycle(sys.argv[1:]):\n"
        "    analyse(Path(song), Recipe(sections=True), use_cache=False)"
    )
    buffers = BufferLog()
    with (
        sound_card(home) as server,
        Client.connect(output="device") as client,
        Client.connect("player", on_state=buffers.note),
    ):
        client.add_song(make_song("a", *[tone(440, 0.1 / 24)] * 24, bars=2).id)
        client.send("buffer", buffer)
        for name in "bc":
            client.add_song(make_song(name, *[tone(440, 0)] * 24, bpm=110.0).id)
        for loop in range(1, 25):
            client.send("on", 1, loop)
            client.send("high", 1, loop, -6)
        with server.recording() as record:
            hears(record, 440)
        before, done = client.refresh().underruns, threading.Event()
        command = [sys.executable, "-c", script, *map(str, find_songs([folder]))]
        with (
            subprocess.Popen(command) as analysis,
            ThreadPoolExecutor(1) as pool,
            watching_stalls() as stalls,
            monitoring(server, 100) as monitor,
        ):
            commands = pool.submit(_keep_commanding, client, done)
            try:
                started = time.monotonic()
                time.sleep(minutes * 60)
                assert analysis.poll() is None, "the analysis ended early"
            finally:
                done.set()
                analysis.kill()
        underruns = client.refresh().underruns - before
    sizes = buffers.over(started, started + minutes * 60)
    print(f"{monitor.seconds / 60:.1f} minutes, {commands.result()} commands, {sizes}")
    print(f"{underruns} underruns")
    report_breaks(monitor.breaks, buffers, stalls)


def _keep_commanding(client: Client, done: threading.Event) -> int:
    """Ten a second, each saved before the next. Returns how many there were."""
    dice, count = random.Random(0), 0
    moves = ["toggle", "gain up", "gain down", "filter up", "low kill", "pitch up", "reset"]
    while not done.wait(0.1):
        name, *words = dice.choice(moves).split()
        client.send(name, dice.choice([2, 3]), dice.choice([1, 2, 3, 24]), *words)
        count += 1
    return count


def idle(home: Path) -> None:
    """Processor time of a paused engine with a song loaded and the interface's connection open."""

    def measure(name: str, output: str) -> None:
        with Client.connect("player", output=output) as client:
            client.add_song(make_song("a", noise(), hits(90), tone(200)).id)
            client.send("on", 1, 1)
            client.send("pause")
            time.sleep(4)
            before = _processor_seconds(client.pid)
            time.sleep(30)
            print(f"idle, {name}: {(_processor_seconds(client.pid) - before) / 30:.2%} of a core")
            client.stop()
        kit.end_engine()

    measure("no output", "none")
    measure("sound card missing", "no such card")
    with sound_card(home):
        measure("sound card open", "device")


def _processor_seconds(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def memory(minutes: float) -> None:
    dice, count = random.Random(0), 0
    with Client.connect("player", output="none") as client:
        client.add_song(make_song("a", noise(), hits(90), tone(200)).id)
        client.add_song(make_song("b", tone(330), noise(3), hits(900), bpm=93.0, metre=3).id)
        started = time.monotonic()
        for sixth in range(1, 7):
            while time.monotonic() < started + sixth * minutes * 10:
                with suppress(Problem):
                    words = random_command(
                        dice, ("output", "outputs", "learn", "open", "remove", "record")
                    )
                    client.send(*words)
                count += 1
                time.sleep(0.2)
            size = subprocess.check_output(["ps", "-o", "rss=", "-p", str(client.pid)])
            print(f"{sixth * minutes / 6:g} min, {count} commands: {int(size) / 1024:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["accuracy", "load", "response", "idle", "dropouts", "memory"]
    parser.add_argument("what", choices=names)
    parser.add_argument("--songs", type=Path, default=Path("demo_audio"), help="for dropouts")
    parser.add_argument("--minutes", type=float, default=10, help="for dropouts and memory")
    parser.add_argument("--buffer", default="auto", metavar="MS|auto", help="for dropouts")
    parser.add_argument("--seconds", type=float, default=30, help="for load")
    arguments = parser.parse_args()
    with scratch_home() as home:
        if arguments.what == "dropouts":
            dropouts(home, arguments.songs, arguments.minutes, arguments.buffer)
        elif arguments.what == "idle":
            idle(home)
        elif arguments.what == "memory":
            memory(arguments.minutes)
        elif arguments.what == "load":
            load(arguments.seconds)
        else:
            {"accuracy": accuracy, "response": response}[arguments.what]()


if __name__ == "__main__":
    main()
