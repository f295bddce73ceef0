"""What each method adds: coverage with its candidates left out of the choice.

Usage: python -m scripts.benchmarks.methods CASES [SET ...]
To be quick, picks are scored in mono at 22 kHz against the nearest segment of each part.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from scripts.benchmarks.loops import SETS
from scripts.quality_model.multitrack import read_case
from scripts.quality_model.truth import Truth, shortlisted
from tuimix.analysis.choose.best_loops import pick
from tuimix.analysis.choose.choosing import Chooser
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.analysis.separate import Candidate, tucker
from tuimix.music import LOOP_COUNTS, no_progress

LEFT_OUT: dict[str, Callable[[Candidate], bool]] = {
    "nothing": lambda candidate: False,
    "solo": lambda candidate: candidate.method == "solo",
    "stems, and all made from them": lambda candidate: candidate.stem is not None,
    "repeats": lambda candidate: candidate.method == "repeats",
    "granular and chain": lambda candidate: candidate.method in ("granular", "chain"),
}


def coverages(case: Path, song: str) -> dict[str, float]:
    with thread_pool(no_progress) as threads:
        _, shortlist, coarse = shortlisted(case / song, parts := read_case(case), threads)
        truth, found = Truth(parts, coarse), Chooser(shortlist, coarse, threads).pool.measured
    chosen = {}
    for name, is_left_out in LEFT_OUT.items():
        picks = pick(
            RatedCandidates([each for each in found if not is_left_out(each.candidate)]), shortlist
        )
        count = max(LOOP_COUNTS[0], sum(each.is_worthwhile for each in picks[: LOOP_COUNTS[-1]]))
        chosen[f"without {name}"] = [each.tile.pieces[0].candidate for each in picks[:count]]
    if case.name.startswith("stack") and song == "mix.wav":
        for name, purified in (("Unmixer", True), ("Unmixer, not purified", False)):
            patterns = tucker.patterns(coarse, coarse.sounding, 4, purified=purified)
            chosen[name] = [pattern.candidate("unmixer") for pattern in patterns]
    return {
        name: float(truth.scores(loops)[:, truth.main_parts].max(axis=0).mean())
        for name, loops in chosen.items()
    }


def main() -> None:
    cases, *names = sys.argv[1:]
    for name in names or SETS:
        pattern, song = SETS[name]
        rows = [coverages(case, song) for case in sorted(Path(cases).glob(pattern))]
        means = (f"{title} {np.mean([row[title] for row in rows]):.1f}" for title in rows[0])
        print(f"{name}: {'; '.join(means)}", flush=True)


if __name__ == "__main__":
    main()
