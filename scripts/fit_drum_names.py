"""Fits the weights in audio/drum_names.py, by logistic regression on Hydrogen's sampled kits.

Usage: python -m scripts.fit_drum_names
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from scripts.benchmarks.drummer import performances
from scripts.benchmarks.slices import merged, pairs, right_names
from tuimix.audio.drum_names import features, hit_spectra
from tuimix.audio.onsets import mono
from tuimix.audio.slicing import slice_at_hits
from tuimix.music import DRUM_SLICES

SHRINKAGE = 2.0


def fit(rows: np.ndarray, names: np.ndarray) -> np.ndarray:
    wanted = np.eye(len(DRUM_SLICES))[names]

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax(rows @ flat.reshape(-1, len(DRUM_SLICES)), axis=1)
        slope = (rows.T @ (np.exp(logs) - wanted)).ravel() + 2 * SHRINKAGE * flat
        return SHRINKAGE * flat @ flat - (logs * wanted).sum(), slope

    start = np.zeros(rows.shape[1] * len(DRUM_SLICES))
    return np.asarray(minimize(loss, start, jac=True).x).reshape(-1, len(DRUM_SLICES))


def main() -> None:
    examples = []
    for kit, audio, rate, hits in performances(6, seed=0):
        slices, truth = slice_at_hits(audio, rate, drums=False), merged(hits)
        starts = np.array([round(each.start * len(audio)) for each in slices])
        heard = features(hit_spectra(mono(audio), starts, rate))
        for index, place in pairs(list(starts / rate), [time for time, _ in truth]):
            if len(right := right_names(truth[place][1])) == 1:
                examples.append((kit, heard[index], DRUM_SLICES.index(min(right))))
    kits, rows, names = map(np.array, zip(*examples, strict=True))
    right = sum(
        ((rows[own] @ fit(rows[~own], names[~own])).argmax(axis=1) == names[own]).sum()
        for own in (kits == kit for kit in set(kits))
    )
    print(f"_WEIGHTS = np.array({fit(rows, names).T.round(2).tolist()})")
    print(f"With each kit left out in turn, {right / len(rows):.1%} of {len(rows)} are right.")


if __name__ == "__main__":
    main()
