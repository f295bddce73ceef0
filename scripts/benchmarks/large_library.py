"""How quick a library of 100,000 loops is, to search, rank, hear and swap from.

From the checkout: python -m scripts.benchmarks.large_library SONGS [--minutes 10]

The songs of that folder are analysed, and then copied in the catalogue under made-up names. With
--minutes, a tile is swapped every two seconds for that long, while the library is being filled.
"""

import argparse
import asyncio
import itertools
import random
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import soundfile

from scripts.benchmarks.machine import watching_stalls
from scripts.benchmarks.playing import scratch_home, sound_card
from scripts.benchmarks.storage import tuimix
from tests.engine import kit
from tests.tui.player import playing
from tuimix.engine.ipc.client import Client
from tuimix.library.catalogue import entries, query
from tuimix.library.catalogue.database import Db, with_catalogue, writing
from tuimix.library.catalogue.descriptors import numbers_in
from tuimix.library.catalogue.entries import Stage
from tuimix.library.sources import find_songs
from tuimix.tui.state.library_list import LibraryList

_LOOPS = 100_000
_SYLLABLES = ("ka", "lo", "mi", "ne", "ra", "su", "ti", "ve", "dor", "ash", "ing", "ex")


@with_catalogue
def copy_songs(db: Db) -> None:
    dice = random.Random(0)
    rows = db.execute("SELECT id, versions FROM songs").fetchall()
    songs = [(entry, entries.analysis_of(db, entry), versions) for entry, versions in rows]

    def name() -> str:
        return " ".join("".join(dice.choices(_SYLLABLES, k=3)) for _ in range(2))

    with writing(db):
        count = db.execute("SELECT count(*) FROM loops").fetchone()[0]
        for number, (original, song, versions) in enumerate(itertools.cycle(songs)):
            assert song
            if (count := count + len(song.loops)) > _LOOPS + len(song.loops):
                break
            entry, path = f"copy{number}", f"/made up/{name()}/{number}.mp3"
            copy = replace(song, source_id=entry, source=path, title=name(), artist=name())
            entries.put_song(db, entry, copy, Stage.FULL, versions)
            db.execute("INSERT INTO files VALUES (?, 0, 0, 0, ?, '', 1)", (path.encode(), entry))
            db.execute(
                """INSERT INTO sketches SELECT new.number, sketch FROM loops new, loops old
                JOIN sketches ON sketches.number = old.number
                WHERE new.song = ? AND old.song = ? AND new.place = old.place""",
                (entry, original),
            )
        db.execute("UPDATE songs SET described = 1")


def timed(work: Callable[..., object], *values: object) -> float:
    began = time.perf_counter()
    work(*values)
    return time.perf_counter() - began


def report(what: str, seconds: Iterable[float]) -> None:
    times = [1000 * each for each in seconds]
    print(f"{what}: {statistics.median(times):.0f} ms, the slowest {max(times):.0f}", flush=True)


def measure_lists(client: Client) -> None:
    report("find", (timed(tuimix, "find", "bass", "100-130") for _ in range(7)))
    report("find --fits", (timed(tuimix, "find", "--fits") for _ in range(7)))
    listed = LibraryList()
    listed.hear(client.refresh().jam)
    report("ranking all", (timed(listed.renew) for _ in range(15)))


async def measure_screen() -> None:
    async with playing(size=(110, 36)) as player:

        async def pressed(key: str) -> float:
            await asyncio.sleep(0.5)
            began = time.perf_counter()
            await player.press(key)
            return time.perf_counter() - began

        await asyncio.sleep(3)
        openings = []
        for _ in range(5):
            openings.append(await pressed("ctrl+f"))
            typing = [await pressed(key) for key in (*"bass", "space", *"kalo")]
            await player.press("escape")
        print(f"the first opening: {1000 * openings[0]:.0f} ms")
        report("opening again", openings[1:])
        report("a keystroke", typing)


def measure_auditions(client: Client) -> None:
    """Until the mix, which is silent but for the loop, is heard."""
    numbers = numbers_in(query.search(query.Query.typed("chords")))[:30].tolist()
    ids, times = [found.id for found in query.loops_numbered(numbers)], []
    client.send("silence")
    with kit.Listener() as listener:
        for loop_id, next_id in itertools.pairwise(ids):
            client.send("end-audition")
            for _ in range(8):
                listener.hear(0.2)
            listener.hear_until(lambda block: not block.any())
            began = time.perf_counter()
            client.post("cue", loop_id, next_id)
            while not listener.hear(0.005).any():
                pass
            times.append(time.perf_counter() - began)
            listener.hear(1)
    client.send("end-audition")
    print(f"the first audition: {1000 * times[0]:.0f} ms")
    report("an audition", times[1:])


def swaps(client: Client, count: int) -> list[float]:
    """Each is answered once its sound is stretched, and the jam saved."""
    times = []
    for number in range(count):
        time.sleep(2)
        times.append(timed(client.send, "swap", 1, 1 + number // 10 % 4))
    return times


def measure_swapping_while_filling(client: Client, songs: Path, minutes: float, home: Path) -> None:
    (more := home / "more").mkdir()
    for number, song in enumerate(find_songs([songs]) * round(minutes / 2 + 1)):
        audio, rate = soundfile.read(song, dtype="float32")
        soundfile.write(more / f"{number}.flac", audio[(number + 1) * 1000 :] * 0.8, rate)
    with subprocess.Popen([*kit.TUIMIX, "library", "add", more]) as filling:
        try:
            before = client.refresh().underruns
            with watching_stalls() as stalls:
                times = swaps(client, round(minutes * 27))
            assert filling.poll() is None, "the library was full before the end"
        finally:
            filling.terminate()
    report(f"{len(times)} swaps while filling", times)
    print(f"underruns: {client.refresh().underruns - before} on {client.state.output.device}")
    print(stalls)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path)
    parser.add_argument("--minutes", type=float, default=0)
    arguments = parser.parse_args()
    with scratch_home() as home, sound_card(home) if arguments.minutes else nullcontext():
        tuimix("library", "add", arguments.songs)
        output = "device" if arguments.minutes else "none"
        tuimix("add", find_songs([arguments.songs])[-2], "--output", output)
        with Client.connect() as client:
            client.send("section", 1, 1)
            if arguments.minutes:
                measure_swapping_while_filling(client, arguments.songs, arguments.minutes, home)
                return
            copy_songs()
            print(tuimix("library").splitlines()[0])
            measure_lists(client)
            asyncio.run(measure_screen())
            first, *others = swaps(client, 30)
            print(f"the first swap: {1000 * first:.0f} ms")
            report("a swap", others)
            measure_auditions(client)


if __name__ == "__main__":
    main()
