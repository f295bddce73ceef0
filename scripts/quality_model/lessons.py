"""Writes the examples that train.py learns from. Those that are done are skipped.

Usage: python -m scripts.quality_model.lessons CORPUS CASES WORK [--only KIND ...]
An example's file is named for its song, then a plus sign and the number of its arrangement.
"""

import argparse
import os
import pickle
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import Queue
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scripts.demo_songs.scores import SCORES
from scripts.demo_songs.studio import perform
from scripts.model.material.sound import Dice, chance
from scripts.quality_model import lmms_songs, scored_songs
from scripts.quality_model.arrangements import rearranged
from scripts.quality_model.examples import example_of
from scripts.quality_model.multitrack import Multitrack, read_case, write_case
from scripts.quality_model.stacks import stacked
from tuimix.workers.allocator import reuse_memory

_STACKS, _MASTERED_SHARE = 36, 0.35


class Lesson(NamedTuple):
    # It begins with its kind.
    name: str
    make: Callable[[Dice], Multitrack]
    # Besides the song as it is.
    arrangements: int = 0


def lessons(corpus: Path, cases: Path, work: Path) -> Iterator[Lesson]:
    for project in lmms_songs.projects():
        name = "lmms-" + "".join(filter(str.isalnum, project.stem.lower()))
        yield Lesson(name, partial(_kept, work / name, project), 7)
    yield Lesson("record-potassium", partial(_read, cases / "record-potassium"), 7)
    for number in range(len(SCORES)):
        yield Lesson(f"demo-{number}", partial(_demo, number), 2)
    yield from (Lesson(f"stack-{number}", stacked) for number in range(_STACKS))
    voices = sorted((corpus / "voices").iterdir())
    for number, (piece, bpm) in enumerate(scored_songs.scores()):
        play = partial(scored_songs.performed, piece=piece, bpm=bpm, voices=voices)
        yield Lesson(f"score-{number}", play)


def _kept(folder: Path, project: Path, dice: Dice) -> Multitrack:
    """LMMS is slow, so its songs are kept."""
    if not (folder / "truth.json").exists():
        write_case(folder, lmms_songs.rendered(project))
    return read_case(folder)


def _read(case: Path, dice: Dice) -> Multitrack:
    return read_case(case)


def _demo(number: int, dice: Dice) -> Multitrack:
    parts = {name: np.float32(audio) for name, audio in perform(SCORES[number]).items()}
    return Multitrack(SCORES[number].bpm, 0, parts)


def write_examples(folder: Path, lesson: Lesson) -> str:
    seed = zlib.crc32(lesson.name.encode())
    original = cache(lambda: lesson.make(np.random.default_rng(seed)))
    for number in range(1 + lesson.arrangements):
        if not (path := folder / f"{lesson.name}+{number}.pickle").exists():
            dice = np.random.default_rng([seed, number, 1])
            song = rearranged(dice, original()) if number else original()
            if len(song.parts) > 1:
                is_lmms, mastered = lesson.name.startswith("lmms"), chance(dice, _MASTERED_SHARE)
                path.write_bytes(
                    pickle.dumps(example_of(song, mastered=mastered, with_kit=is_lmms))
                )
    return lesson.name


def _keep_to_one_core(cores: "Queue[int]") -> None:
    """LMMS's threads spin while they wait for each other."""
    os.sched_setaffinity(0, [cores.get()])
    reuse_memory()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("corpus", "cases", "work"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", nargs="+", default=[""], metavar="KIND")
    arguments = parser.parse_args()
    (folder := arguments.work / "examples").mkdir(parents=True, exist_ok=True)
    every = lessons(arguments.corpus, arguments.cases, arguments.work)
    wanted = [lesson for lesson in every if lesson.name.startswith(tuple(arguments.only))]
    cores, free = os.sched_getaffinity(0), Queue()
    for core in cores:
        free.put(core)
    with ProcessPoolExecutor(len(cores), None, _keep_to_one_core, (free,)) as pool:
        for name in pool.map(partial(write_examples, folder), wanted):
            print(name, flush=True)


if __name__ == "__main__":
    main()
