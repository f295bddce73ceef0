"""Measure every candidate of each case, with its true worth, for train.py. Done ones are skipped.

Usage: python -m scripts.quality_model.examples OUT CASE ...
"""

import pickle
import sys
import zlib
from dataclasses import replace
from operator import methodcaller
from pathlib import Path

import numpy as np

from scripts.quality_model.truth import Truth, shortlisted
from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.section_parts import CLEAN_ENOUGH
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.music import no_progress


def write_examples(case: Path, song: str, path: Path) -> None:
    with thread_pool(no_progress) as threads:
        _, coarse = shortlisted(case / song, threads)
        truth, candidates = Truth(case, coarse), Candidates(coarse, threads)
        found = candidates.first_round()
        scores = truth.scores([each.candidate for each in found])
        # The second round needs a model. The truth with a model's usual error stands in for it.
        guesses = scores + np.random.default_rng(0).normal(0, 3, (len(scores), 1))
        best = sorted(set(guesses.argmax(axis=0)))
        more = candidates.second_round(
            [found[i].candidate for i in best if guesses[i].max() > CLEAN_ENOUGH]
        )
        if more:
            scores = np.concatenate([scores, truth.scores([each.candidate for each in more])])
    unmade = [
        replace(m, candidate=replace(m.candidate, make=methodcaller("mix"))) for m in found + more
    ]
    path.write_bytes(pickle.dumps((unmade, scores, truth.track_count, truth.main_parts)))


def main() -> None:
    out, *cases = map(Path, sys.argv[1:])
    out.mkdir(parents=True, exist_ok=True)
    for case in cases:
        # Half of the stacks are heard through a limiter and an MP3 coder.
        mastered = case.name.startswith("stack") and zlib.crc32(case.name.encode()) % 2
        if not (path := out / f"{case.name}.pickle").exists():
            write_examples(case, "mastered.mp3" if mastered else "mix.wav", path)
            print(case.name, flush=True)


if __name__ == "__main__":
    main()
