"""Fits the weights in analysis/grid/downbeat.py, by logistic regression on known bar lines.

Usage: python -m scripts.fit_downbeat_vote CASES AWKWARD [--cache DIR]
"""

import argparse

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from scripts.benchmarks.grid_cases import add_arguments, heard_cases
from tuimix.analysis.grid.cues import cues_at
from tuimix.analysis.grid.downbeat import ballots
from tuimix.analysis.grid.tempo_changes import ticks_of_song

# Kept for measuring.
HELD_OUT = ("band-", "record-lithium")
GROUPS = ("corpus", "odd bars", "metres", "late starts", "pieces")
# Nearly every case starts on a downbeat, as songs often don't. So the first sound's weight is not
# fitted, but set low enough for a pickup to be outvoted.
OPENING_WEIGHT = 0.8
# The cases come from few songs, so each weight is drawn towards 1 with this strength.
SHRINKAGE = 3.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser)
    parser.set_defaults(only=GROUPS)
    tables = []
    for case, features, trackings, downbeats in heard_cases(parser.parse_args()):
        for tracking in () if case.name.startswith(HELD_OUT) else trackings.values():
            ticks = ticks_of_song(features, tracking)[1]
            distances = np.abs(downbeats[:, None] - ticks)
            if np.median(distances.min(axis=1)) > 0.03:
                continue
            lines, indexes = distances.argmin(axis=1), np.arange(len(ticks))
            per_bar = int(np.median(np.diff(lines)))
            last_line = lines[(np.searchsorted(lines, indexes, side="right") - 1).clip(0)]
            cues, places = cues_at(features, tracking, ticks), (indexes - last_line) % per_bar
            tables.append(ballots(cues, places, per_bar, 2 - per_bar % 2)[:, :-1])

    def loss(weights: np.ndarray) -> float:
        fit = sum(log_softmax(table @ weights)[0] for table in tables)
        return SHRINKAGE * ((weights - 1) ** 2).sum() - fit

    start = np.ones(tables[0].shape[1])
    weights = minimize(loss, start, bounds=[(0, None)] * len(start)).x
    right = sum((table @ weights).argmax() == 0 for table in tables)
    print(f"WEIGHTS = np.array({[*weights.round(1).tolist(), OPENING_WEIGHT]})")
    print(f"Without the first sound, {right} of {len(tables)} are right.")


if __name__ == "__main__":
    main()
