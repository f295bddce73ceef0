"""What filling the library costs, and whether it loses anything when it is killed.

From the checkout: python -m scripts.benchmarks.filling cost SONGS PACK
                   python -m scripts.benchmarks.filling scans|memory
                   python -m scripts.benchmarks.filling kills [--kills 500]
"""

import argparse
import os
import random
import resource
import signal
import sqlite3
import statistics
import subprocess
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import soundfile

from scripts.benchmarks.playing import scratch_home
from scripts.benchmarks.storage import size_of, tuimix
from tests.engine import kit
from tests.library.collection import drummed, write
from tuimix.jobs import scan_tasks
from tuimix.library import marks
from tuimix.library.catalogue import filling, query
from tuimix.library.catalogue.database import catalogue_path
from tuimix.library.catalogue.descriptors import numbers_in
from tuimix.library.catalogue.survey import survey
from tuimix.library.sources import find_songs
from tuimix.music import no_progress
from tuimix.workers.allocator import reuse_memory

_FILES, _EXCERPT_SECONDS = 10_000, 20


def cpu_of(task: Callable[..., None], path: Path) -> float:
    began = sum(os.times()[:4])
    task(no_progress, path)
    return sum(os.times()[:4]) - began


def measure_cost(songs: Path, pack: Path) -> None:
    """In one process, as a worker does it. The first of each kind pays for the imports."""
    reuse_memory()
    marks.write_marks(marks.Add(str(pack.absolute())), marks.Add(str(songs.absolute())))
    survey(print)
    loops, files = find_songs([pack.absolute()]), find_songs([songs.absolute()])
    _, *times = (cpu_of(scan_tasks.quick_pass, path) for path in loops)
    print(f"a pack's file: {statistics.mean(times):.2f} s, at most {max(times):.2f}")
    before = size_of(marks.library_folder())
    minutes = sum(soundfile.info(path).duration for path in files) / 60
    for name, task in (("quick pass", scan_tasks.quick_pass), ("full", scan_tasks.full_pass)):
        times = [cpu_of(task, path) for path in files]
        print(f"{name}: {statistics.mean(times):.1f} s a song of {minutes / len(files):.1f} min")
    megabytes = (size_of(marks.library_folder()) - before) / 1e6
    print(f"{3 * megabytes / minutes:.1f} MB for three minutes of song")


def measure_scans(home: Path) -> None:
    loop = write(home / "drums 120bpm.wav", drummed())
    for number in range(_FILES):
        (folder := home / "many" / str(number // 25)).mkdir(parents=True, exist_ok=True)
        os.link(loop, folder / f"{number} {loop.name}")
    marks.write_marks(marks.Add(str(home / "many")))
    began = time.perf_counter()
    survey(print)
    print(f"{_FILES} new names can be searched after {time.perf_counter() - began:.1f} s")
    tuimix("library", "scan")
    began = time.perf_counter()
    print(tuimix("library", "scan"), f"{time.perf_counter() - began:.2f} s")


def measure_memory(home: Path) -> None:
    audio, rate = soundfile.read("demo_audio/night_drive.ogg", dtype="float32")
    (songs := home / "songs").mkdir()
    for first, last in ((0, 40), (40, 440)):
        for number in range(first, last):
            excerpt = audio[10 * rate + 2000 * number :][: _EXCERPT_SECONDS * rate]
            soundfile.write(songs / f"{number}.flac", excerpt, rate)
        tuimix("library", "add", songs)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        print(f"the largest process so far, after {last - first} songs: {peak:.0f} MB", flush=True)


def wait_for_another_loop() -> None:
    known = filling.summary().loops
    kit.until(lambda: filling.summary().loops > known)


def measure_kills(home: Path, count: int) -> None:
    """While each scan runs, this process gives stars. The scan and its workers are then killed."""
    dice, stars, cut_short = random.Random(0), dict[str, bool](), 0
    # No tempo comes twice, since identical files would count as one.
    pack, tempi = home / "pack", dice.sample(range(8000, 16000), 8000)
    for kill in range(count):
        if filling.summary().waiting < 10:
            for number in range(30):
                bpm = tempi.pop() / 100
                write(pack / f"drums {kill} {number} {bpm}bpm.wav", drummed(bpm))
        command = [*kit.TUIMIX, "library", "add", str(pack)]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as scan:
            # Half are killed as they search and read tags, and half as they store their results.
            if kill % 2:
                wait_for_another_loop()
            ends = time.monotonic() + dice.uniform(0.05, 0.8)
            while time.monotonic() < ends:
                numbers = numbers_in(query.search(query.Query.typed("120-200"))).tolist()
                for found in query.loops_numbered(dice.sample(numbers, min(len(numbers), 1))):
                    if found.kind:
                        marks.write_marks(marks.LoopMark(found.id, starred=not found.starred))
                        stars[found.id] = not found.starred
                time.sleep(0.1)
            workers = subprocess.run(
                ["pgrep", "-P", str(scan.pid)], capture_output=True, check=False
            )
            cut_short += scan.poll() is None
            for pid in (scan.pid, *map(int, workers.stdout.split())):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        with closing(sqlite3.connect(catalogue_path())) as db:
            assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert all(query.loop_with_id(each).starred == star for each, star in stars.items())
    tuimix("library", "add", pack)
    summary = filling.summary()
    files = len(find_songs([pack]))
    assert (summary.loops, summary.waiting) == (files, 0), f"of {files} files: {summary}"
    print(
        f"{count} kills, {cut_short} of a running scan: {summary.loops} loops, {len(stars)} marked"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("cost", "scans", "memory", "kills"))
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--kills", type=int, default=500)
    arguments = parser.parse_args()
    with scratch_home() as home:
        if arguments.what == "cost":
            measure_cost(*arguments.folders)
        elif arguments.what == "scans":
            measure_scans(home)
        elif arguments.what == "memory":
            measure_memory(home)
        else:
            measure_kills(home, arguments.kills)


if __name__ == "__main__":
    main()
