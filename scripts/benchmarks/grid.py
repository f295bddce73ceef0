"""How right the bar lines are, with madmom and without.

Usage: python -m scripts.benchmarks.grid CASES AWKWARD [--only GROUP ...] [--cache DIR]
CASES and AWKWARD are the folders that the corpus's build.py and awkward.py filled.
"""

import argparse
from collections import defaultdict

import numpy as np

from scripts.benchmarks.grid_cases import add_arguments, heard_cases
from tuimix.analysis.grid.finder import find_grid
from tuimix.music import Grid, Recipe

WITHIN_SECONDS = 0.03
# A song is right when this share of its bar lines are found, and of those found are true.
RIGHT_SHARE = 0.9
COLUMNS = ("songs", "right", "every bar line", "wrong but sure", "right but unsure")


def agreement(grid: Grid, true: np.ndarray, duration: float) -> float:
    """The lower of the two shares. Bars of half or double the length are as good."""
    found = np.array(grid.downbeats)
    found = found[(found > true[0] - WITHIN_SECONDS) & (found < true[-1] + WITHIN_SECONDS)]
    if not len(found):
        return 0.0
    is_near = np.abs(found[:, None] - true) < WITHIN_SECONDS
    precision = is_near.any(axis=1).mean()
    recall = is_near.any(axis=0)[true < duration - 2 * WITHIN_SECONDS].mean()
    octave = np.log2(np.median(np.diff(true)) * grid.bpm / 60 / grid.beats_per_bar)
    precision *= 2 if abs(octave - 1) < 0.05 else 1
    recall *= 2 if abs(octave + 1) < 0.05 else 1
    return float(min(precision, recall))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    rows = defaultdict(list)
    for case, features, trackings, downbeats in heard_cases(parser.parse_args()):
        for tracker, tracking in trackings.items():
            grid = find_grid(features, tracking, Recipe())
            share = agreement(grid, downbeats, features.duration)
            right = share >= RIGHT_SHARE
            rows[case.group, tracker].append(
                (1, right, share >= 1, not right and grid.sure, right and not grid.sure)
            )
            if share < 1:
                found = f"{grid.metre.name} at {grid.bpm:g}{'' if grid.sure else ', unsure'}"
                print(f"{case.group}, {case.name}, {tracker}: {share:.2f}, {found}", flush=True)
    print("\n| music | tracker | " + " | ".join(COLUMNS) + " |\n|" + " --- |" * (len(COLUMNS) + 2))
    for names, results in rows.items():
        print("| " + " | ".join([*names, *map(str, np.sum(results, axis=0))]) + " |")


if __name__ == "__main__":
    main()
