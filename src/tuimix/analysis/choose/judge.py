"""Two small learned models: how clean a candidate is, and whether two are the same part.

Both are sums of decision trees over the traits, trained by scripts/judge/ on music with known parts.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from tuimix.audio.spectrum import Array

MODELS = Path(__file__).with_name("judge.npz")


def cleanness(traits: Sequence[Mapping[str, float]]) -> Array:
    """Each candidate's estimated ratio of its part to everything else in it, in dB."""
    return _predict("cleanness", {name: np.array([t[name] for t in traits]) for name in traits[0]})


def sameness(pair_traits: Mapping[str, Array]) -> Array:
    """(candidates, candidates) chances that two are takes of one part."""
    same = np.eye(len(pair_traits["shape"]))
    pairs = np.triu_indices(len(same), 1)
    odds = _predict("sameness", {name: table[pairs] for name, table in pair_traits.items()})
    same[pairs] = same.T[pairs] = 1 / (1 + np.exp(-odds))
    return same


def _predict(model: str, traits: Mapping[str, Array]) -> Array:
    """Each table is (trees, nodes). A leaf's branches both lead back to it."""
    names, base, depth, trait, threshold, low, high, value = (
        _tables()[f"{model}_{part}"]
        for part in ("names", "base", "depth", "trait", "threshold", "low", "high", "value")
    )
    columns = np.array([traits[name] for name in names], np.float32)
    rows = np.arange(columns.shape[1])
    total = np.full(len(rows), float(base))
    for tree in range(len(value)):
        node = np.zeros(len(rows), int)
        for _ in range(int(depth)):
            is_low = columns[trait[tree][node], rows] <= threshold[tree][node]
            node = np.where(is_low, low[tree][node], high[tree][node])
        total += value[tree][node]
    return total


@cache
def _tables() -> dict[str, Array]:
    with np.load(MODELS) as stored:
        return dict(stored)
