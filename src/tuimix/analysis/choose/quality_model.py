"""Two small learned models: how clean a candidate is, and whether two are the same part.

Each is the mean of a network with one hidden layer and a sum of boosted trees, whose errors differ.
scripts/quality_model/ trains them.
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
    own = {name.removeprefix(f"{model}_"): table for name, table in _tables().items()}
    rows = np.array([features[name] for name in own["names"]], np.float32).T
    rows = standardised(rows, own["mean"], own["spread"])
    hidden = np.maximum(0, rows @ own["inner"] + own["inner_bias"])
    by_network = hidden @ own["outer"] + own["outer_bias"]
    return (by_network + _by_trees(rows, own["asked"], own["marks"], own["leaves"])) / 2


def _by_trees(rows: Array, asked: Array, marks: Array, leaves: Array) -> Array:
    """Each table has a row for each tree. The children of node n are 2n + 1 and 2n + 2."""
    trees, nodes = np.arange(len(asked)), np.zeros((len(rows), len(asked)), np.intp)
    for _ in range(asked.shape[1].bit_length()):
        is_over = np.take_along_axis(rows, asked[trees, nodes], axis=1) > marks[trees, nodes]
        nodes = 2 * nodes + 1 + is_over
    return leaves[trees, nodes - asked.shape[1]].sum(axis=1)


@cache
def _tables() -> dict[str, Array]:
    with np.load(MODELS) as stored:
        return dict(stored)
