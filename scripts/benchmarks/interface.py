"""Times the real interface on a pseudo-terminal: python -m scripts.benchmarks.interface SONGS"""

import argparse
import codecs
import fcntl
import os
import random
import re
import select
import struct
import subprocess
import tempfile
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import median, quantiles

from scripts.screen.tmux import TRUE_COLOUR, TUIMIX
from tuimix.analysis.extract import analyse
from tuimix.engine.ipc.client import Client
from tuimix.library.settings import Settings
from tuimix.library.songs import save_song
from tuimix.library.sources import find_songs
from tuimix.music import Song

_TOKEN = re.compile(r"\x1b\[([^@-~]*)([@-~])|([^\x1b])")
_SIZES = ((80, 24), (200, 60))
# The top left corner of the first tile.
_CORNER = (4, 2)
_STARTS, _MOST_PRESSES, _WATCH_SECONDS = 7, 300, 10


class Terminal:
    """Counts what the program writes, and keeps the character of each cell."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.cells: dict[tuple[int, int], str] = {}
        self.bytes_read = 0
        self._decode = codecs.getincrementaldecoder("utf-8")().decode
        self._rest, self._row, self._column = "", 1, 1

    def read_until(self, condition: Callable[[], object]) -> float:
        started = time.monotonic()
        while not condition():
            if time.monotonic() > started + 120:
                raise TimeoutError("the screen never showed what was awaited")
            if select.select([self.descriptor], [], [], 0.002)[0]:
                self._take(os.read(self.descriptor, 1 << 16))
        return time.monotonic() - started

    def watch(self, seconds: float) -> float:
        """Bytes a second."""
        before, end = self.bytes_read, time.monotonic() + seconds
        self.read_until(lambda: time.monotonic() > end)
        return (self.bytes_read - before) / seconds

    def shows(self, character: str) -> bool:
        return character in self.cells.values()

    def _take(self, data: bytes) -> None:
        self.bytes_read += len(data)
        text, self._rest = self._rest + self._decode(data), ""
        if cut := re.search(r"\x1b(\[[^@-~]*)?$", text):
            text, self._rest = text[: cut.start()], cut[0]
        for numbers, command, character in _TOKEN.findall(text):
            if character:
                self.cells[self._row, self._column] = character
                self._column += 1
            elif command == "H":
                self._row, self._column = map(int, numbers.split(";"))
            elif command == "C":
                self._column += int(numbers)


@contextmanager
def running(*words: object, size: tuple[int, int] = _SIZES[0]) -> Iterator[Terminal]:
    ours, theirs = os.openpty()
    fcntl.ioctl(ours, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
    command = [*TUIMIX, "--output", "none", *map(str, words)]
    environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES", "NO_COLOR")}
    terminal = Terminal(ours)
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment | TRUE_COLOUR
    ) as process:
        try:
            yield terminal
        finally:
            os.write(ours, b"q")
            terminal.read_until(lambda: process.poll() is not None)
            os.close(ours)
            os.close(theirs)
    subprocess.run([*TUIMIX, "stop"], capture_output=True, check=False)


def start_up(path: Path, attempt: int) -> tuple[float, float]:
    """With no engine running, and into an empty jam: to the first screen, and to drawn tiles."""
    started = time.monotonic()
    with running(path, "--jam", f"start {attempt}") as terminal:
        terminal.read_until(lambda: terminal.shows("?"))
        first = time.monotonic() - started
        terminal.read_until(lambda: terminal.shows("▪"))
        return first, time.monotonic() - started


def fill_jam(name: str, song: Song, songs: int, tiles: int) -> None:
    """Copies of a song, with eight loops on."""
    with Client.connect(jam=name, output="none") as client:
        for number in range(songs):
            copy = f"copy-{number}-{tiles}"
            save_song(replace(song, id=copy, source_id=copy, loops=(song.loops * tiles)[:tiles]))
            client.add_song(copy)
        client.send("quantize", "off")
        for index in range(1, 9):
            client.send("on", index // tiles + 1, index % tiles + 1)


def play_sections(song: Song) -> None:
    """Three copies of a song, two of which play their first section."""
    with Client.connect(jam="sections", output="none") as client:
        for number in range(3):
            save_song(
                copy := replace(song, id=f"sections-{number}", source_id=f"sections-{number}")
            )
            client.add_song(copy.id)
        for number in (1, 2):
            client.send("section", number, 1)
        client.send("play")


def bandwidth(size: tuple[int, int]) -> tuple[float, float]:
    """Of the jam that is open: playing, and paused."""
    with running(size=size) as terminal:
        terminal.read_until(lambda: terminal.shows("▪"))
        terminal.watch(2)
        playing = terminal.watch(_WATCH_SECONDS)
        os.write(terminal.descriptor, b"p")
        terminal.watch(2)
        return playing, terminal.watch(_WATCH_SECONDS / 2)


def key_delays(song: Song, others: list[Path], size: tuple[int, int]) -> list[float]:
    """From a key, through the engine, to the tile's new border, while songs are analysed."""
    fill_jam(f"hundred {size[0]}", song, 10, 10)
    delays: list[float] = []
    pauses = random.Random(0)
    with running(*others, size=size) as terminal, Client.connect() as client:
        terminal.read_until(lambda: terminal.shows("▪") and terminal.shows("%"))
        while len(delays) < _MOST_PRESSES:
            if sum(not row.draft for row in client.refresh().jam.songs) == 10 + len(others):
                break
            terminal.watch(pauses.uniform(0.05, 0.15))
            before = terminal.cells[_CORNER]
            os.write(terminal.descriptor, b" ")
            delays.append(terminal.read_until(lambda: terminal.cells[_CORNER] != before))  # noqa: B023
    return delays


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", nargs="+", help="two or more songs, or a folder of them")
    known, *others = find_songs(parser.parse_args().songs)
    with tempfile.TemporaryDirectory() as home:
        os.environ["TUIMIX_HOME"] = home
        song, in_sections = analyse(known), analyse(known, Settings().jam_recipe())
        print(f"load average {os.getloadavg()[0]:.1f}")
        firsts, tiles = zip(*(start_up(known, n) for n in range(_STARTS)), strict=True)
        print(f"first screen {median(firsts):.2f} s, a known song's tiles {median(tiles):.2f} s")
        for size in _SIZES:
            fill_jam("eight", song, 3, 5)
            playing, paused = bandwidth(size)
            play_sections(in_sections)
            sections, _ = bandwidth(size)
            print(
                f"{size[0]}x{size[1]}: {playing / 1000:.1f} kB/s playing eight loops, "
                f"{sections / 1000:.1f} kB/s two sections, {paused:.0f} B/s paused"
            )
        for size in _SIZES:
            os.environ["TUIMIX_HOME"] = f"{home}/{size[0]}"
            delays = [1000 * delay for delay in key_delays(song, others, size)]
            print(
                f"{size[0]}x{size[1]}: key to tile {median(delays):.0f} ms, "
                f"95th percentile {quantiles(delays, n=20)[-1]:.0f} ms, of {len(delays)} presses"
            )


if __name__ == "__main__":
    main()
