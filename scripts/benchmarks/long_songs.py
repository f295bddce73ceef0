"""What a cut and the song view cost in a long recording, which is one song over and over.

From the checkout: python -m scripts.benchmarks.long_songs SONG [--minutes 120]
"""

import argparse
import os
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import soundfile

from scripts.benchmarks.playing import scratch_home
from scripts.benchmarks.storage import tuimix
from tests.engine import kit
from tuimix.engine.ipc.client import Client
from tuimix.library.songs import load_song, store_song
from tuimix.library.sources import file_hash


def cost(*words: object) -> str:
    began = time.perf_counter()
    with subprocess.Popen([*kit.TUIMIX, *map(str, words)], stdout=subprocess.DEVNULL) as command:
        _, status, used = os.wait4(command.pid, 0)
        assert status == 0
    seconds, cpu = time.perf_counter() - began, used.ru_utime + used.ru_stime
    return f"{seconds:.1f} s, {cpu:.1f} s of CPU, {used.ru_maxrss / 1e3:.0f} MB"


def add_repeated(client: Client, source: Path, path: Path, minutes: float) -> None:
    """The first song's analysis stands for the long one's, with bars to its end."""
    song = load_song(client.refresh().jam.songs[0].id)
    audio, rate = soundfile.read(source, dtype="float32")
    with soundfile.SoundFile(path, "w", rate, 2) as file:
        for start in range(0, frames := round(minutes * 60 * rate), len(audio)):
            file.write(audio[: frames - start])
    first, bar = song.grid.downbeats[0], song.grid.frames(1, rate) / rate
    downbeats = tuple(first + bar * number for number in range(int((minutes * 60 - first) / bar)))
    song = replace(song, source=str(path), source_id=file_hash(path), duration=frames / rate)
    grid = replace(song.grid, downbeats=downbeats)
    client.add_song(store_song(replace(song, grid=grid), keep=True).id)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("song", type=Path)
    parser.add_argument("--minutes", type=float, default=120)
    arguments = parser.parse_args()
    with scratch_home() as home, Client.connect(output="none") as client:
        tuimix("add", arguments.song)
        add_repeated(client, arguments.song, home / "long.flac", arguments.minutes)
        for number, name in enumerate(("the song", "the long recording"), 1):
            for bar in (9, 17):
                print(f"a cut from {name}:", cost("send", "cut", number, bar, 4), flush=True)
        print("its stems:", cost("send", "remix", 2))


if __name__ == "__main__":
    main()
