"""How right the bar lines are, with madmom and without.

Usage: python -m scripts.benchmarks.grid CASES AWKWARD [--corpus DIR] [--only GROUP ...]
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
COLUMNS += ("false moves", "missed moves")
# A bar line has moved when its bar is this many seconds longer or shorter than the usual one.
MOVED_SECONDS = 0.015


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


def moves(grid: Grid, true: np.ndarray) -> tuple[int, int]:
    """Where a steady grid has an odd bar and the music has none, and the other way round."""

    def odd_bars(lines: np.ndarray) -> np.ndarray:
        lengths = np.diff(lines)
        return lines[1:][np.abs(lengths - np.median(lengths)) > MOVED_SECONDS]

    if len(odd_bars(true)) > len(true) / 4 or len(grid.downbeats) < 2:
        return 0, 0
    found = odd_bars(np.array(grid.downbeats)) if grid.steady else np.array([])
    is_near = np.abs(found[:, None] - odd_bars(true)) < 2.5 * np.median(np.diff(true))
    return int((~is_near.any(axis=1)).sum()), int((~is_near.any(axis=0)).sum()) * grid.steady


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    rows = defaultdict(list)
    for case, features, trackings, downbeats in heard_cases(parser.parse_args()):
        for tracker, tracking in trackings.items():
            grid = find_grid(features, tracking, Recipe())
            share = agreement(grid, downbeats, features.duration)
            right = share >= RIGHT_SHARE
            sureness, wrong = (
                (not right and grid.sure, right and not grid.sure),
                moves(grid, downbeats),
            )
            rows[case.group, tracker].append((1, right, share >= 1, *sureness, *wrong))
            if share < 1 or any(wrong) or case.group == "clicks":
                found = f"{grid.metre.name} at {grid.bpm:g}{'' if grid.sure else ', unsure'}"
                print(
                    f"{case.group}, {case.name}, {tracker}: {share:.2f}, {found}, {wrong}",
                    flush=True,
                )
    print("\n| music | tracker | " + " | ".join(COLUMNS) + " |\n|" + " --- |" * (len(COLUMNS) + 2))
    for names, results in rows.items():
        print("| " + " | ".join([*names, *map(str, np.sum(results, axis=0))]) + " |")


if __name__ == "__main__":
    main()
