"""Two small learned models: how clean a candidate is, and whether two are the same part.

Each is one hidden layer over the features. scripts/quality_model/ trains them.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from tuimix.audio.spectrum import Array

MODELS = Path(__file__).with_name("quality_model.npz")


def cleanness(features: Sequence[Mapping[str, float]]) -> Array:
    """Each candidate's estimated ratio of its part to everything else in it, in dB."""
    return _predict(
        "cleanness", {name: np.array([t[name] for t in features]) for name in features[0]}
    )


def sameness(pair_features: Mapping[str, Array]) -> Array:
    """(candidates, candidates) chances that two are versions of one part."""
    same = np.eye(len(pair_features["shape"]))
    pairs = np.triu_indices(len(same), 1)
    odds = _predict("sameness", {name: table[pairs] for name, table in pair_features.items()})
    same[pairs] = same.T[pairs] = 0.5 + 0.5 * np.tanh(odds / 2)
    return same


def standardised(rows: Array, mean: Array, spread: Array) -> Array:
    """Clipped, so that music unlike any in training can't push an estimate far."""
    return np.nan_to_num((rows - mean) / spread).clip(-4, 4).astype(np.float32)


def _predict(model: str, features: Mapping[str, Array]) -> Array:
    names, mean, spread, inner, inner_bias, outer, outer_bias = (
        _tables()[f"{model}_{part}"]
        for part in ("names", "mean", "spread", "inner", "inner_bias", "outer", "outer_bias")
    )
    rows = standardised(np.array([features[name] for name in names], np.float32).T, mean, spread)
    return np.maximum(0, rows @ inner + inner_bias) @ outer + outer_bias


@cache
def _tables() -> dict[str, Array]:
    with np.load(MODELS) as stored:
        return dict(stored)
