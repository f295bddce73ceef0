"""How clean the loops are and how right the grid: `tuimix extract`, by the corpus's scorer.

Usage: python -m scripts.benchmarks.loops CORPUS CASES [--only SET ...] [--sections | --method NAME]
CASES is the folder that the corpus's build.py filled. Nothing is built here.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from typing import Any

SETS = {
    "stacks": ("stack-*", "mix.wav"),
    "mastered": ("stack-*", "mastered.mp3"),
    "songs": ("song-*", "mix.wav"),
    "records": ("record-*", "mix.wav"),
    "bands": ("band-*", "mix.wav"),
}
FIGURES = ("coverage_db", "isolation_db", "loops")
COLUMNS = (*FIGURES, "tempo_octave", "tempo_error_percent", "downbeat_error_ms")


def score(arguments: argparse.Namespace, case: Path, song: str) -> dict[str, Any]:
    options = ["--sections"] if arguments.sections else []
    if arguments.method:
        options = ["--method", arguments.method, "--loops", str(arguments.loops)]
    if arguments.true_grid:
        truth = json.loads((case / "truth.json").read_text())
        options += ["--bpm", str(truth["bpm"]), "--downbeat", str(truth["first_downbeat"])]
    with tempfile.TemporaryDirectory() as out:
        extract = [sys.executable, "-m", "tuimix", "extract", case / song, "--out", out, *options]
        subprocess.run(extract, check=True, stdout=subprocess.DEVNULL)
        scorer = [sys.executable, arguments.corpus / "score.py", case, out]
        return json.loads(subprocess.run(scorer, check=True, capture_output=True).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--only", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--sections", action="store_true")
    parser.add_argument("--method")
    parser.add_argument("--loops", type=int, default=8, help="how many, with --method")
    parser.add_argument("--true-grid", action="store_true")
    parser.add_argument("--home", type=Path, help="a TUIMIX_HOME whose cache speeds up reruns")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home, ThreadPoolExecutor(arguments.jobs) as pool:
        os.environ["TUIMIX_HOME"] = str(arguments.home or home)
        runs = {
            name: {
                case.name: pool.submit(score, arguments, case, SETS[name][1])
                for case in sorted(arguments.cases.glob(SETS[name][0]))
            }
            for name in arguments.only
        }
        print("| case | " + " | ".join(COLUMNS) + " |\n|" + " --- |" * (len(COLUMNS) + 1))
        for name, cases in runs.items():
            for case, run in cases.items():
                row = " | ".join(f"{run.result()[column]:g}" for column in COLUMNS)
                print(f"| {case} | {row} |", flush=True)
            if cases:
                means = (mean(run.result()[column] for run in cases.values()) for column in FIGURES)
                print(f"| **{name}** | " + " | ".join(f"**{m:.1f}**" for m in means) + " | | | |")


if __name__ == "__main__":
    main()
