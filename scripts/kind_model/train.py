"""Makes analysis/samples/kind_model.npz, which tells a sample's kind by its sound.

Usage: python -m scripts.kind_model.train CORPUS [--examples N]
"""

import argparse
from pathlib import Path

import numpy as np

from scripts.kind_model.examples import Shelf, example
from scripts.model.material.sound import RATE
from tuimix.analysis.samples import timbre
from tuimix.analysis.samples.kind import KINDS, MODEL
from tuimix.audio.resample import resample

NETWORKS, HIDDEN, EPOCHS, BATCH = 4, 96, 60, 128
LEARNING_RATE, WEIGHT_DECAY = 3e-3, 0.05
# Real loops are unlike the practice ones, so no network may rest on a few exact figures.
INPUT_NOISE, INPUT_DROPOUT, SMOOTHING = 0.35, 0.15, 0.02


def fit_network(inputs: np.ndarray, labels: np.ndarray, seed: int) -> list[np.ndarray]:
    """Both layers' weights and biases, by AdamW on the cross-entropy."""
    dice, width = np.random.default_rng(seed), inputs.shape[1]
    weights = [
        dice.normal(0, width**-0.5, (width, HIDDEN)),
        np.zeros(HIDDEN),
        dice.normal(0, HIDDEN**-0.5, (HIDDEN, len(KINDS))),
        np.zeros(len(KINDS)),
    ]
    means, squares = [0 * each for each in weights], [0 * each for each in weights]
    targets = np.eye(len(KINDS))[labels] * (1 - SMOOTHING) + SMOOTHING / len(KINDS)
    steps = EPOCHS * len(inputs) // BATCH
    for step in range(1, steps + 1):
        batch = dice.integers(len(inputs), size=BATCH)
        heard = inputs[batch] + dice.normal(0, INPUT_NOISE, (BATCH, width))
        heard *= (dice.random(heard.shape) > INPUT_DROPOUT) / (1 - INPUT_DROPOUT)
        hidden = np.maximum(0, heard @ weights[0] + weights[1])
        odds = hidden @ weights[2] + weights[3]
        chances = np.exp(odds - odds.max(axis=1, keepdims=True))
        error = (chances / chances.sum(axis=1, keepdims=True) - targets[batch]) / BATCH
        back = error @ weights[2].T * (hidden > 0)
        slopes = heard.T @ back, back.sum(axis=0), hidden.T @ error, error.sum(axis=0)
        rate = LEARNING_RATE * min(step / 100, 1 - step / steps)
        for weight, mean, square, slope in zip(weights, means, squares, slopes, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            weight -= rate * (mean / (np.sqrt(square) + 1e-8) + WEIGHT_DECAY * weight)
    return weights


def fit(figures: np.ndarray, kinds: list[str]) -> dict[str, np.ndarray]:
    mean, spread = figures.mean(axis=0), figures.std(axis=0) + 1e-6
    inputs, labels = ((figures - mean) / spread).clip(-4, 4), np.array([*map(KINDS.index, kinds)])
    layers = zip(*(fit_network(inputs, labels, seed) for seed in range(NETWORKS)), strict=True)
    names = "first", "first_bias", "second", "second_bias"
    stacked = {name: np.array(each, np.float16) for name, each in zip(names, layers, strict=True)}
    return {"mean": mean, "spread": spread, **stacked}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder holding voices/ and multitracks/")
    parser.add_argument("--examples", type=int, default=12000)
    parser.add_argument("--share", type=Path, default=Path("/usr/share"))
    arguments = parser.parse_args()
    shelf, figures, kinds = Shelf(arguments.share, arguments.corpus), [], []
    for number in range(arguments.examples):
        sound, kind = example(np.random.default_rng([0, number]), shelf)
        mono = resample(np.ascontiguousarray(sound.mean(axis=0), np.float32), RATE, timbre.RATE)
        if np.isfinite(mono).all() and mono.std() > 1e-6:
            figures.append(timbre.timbre_of(mono))
            kinds.append(kind)
    np.savez_compressed(MODEL, **fit(np.array(figures), kinds))


if __name__ == "__main__":
    main()
