"""Fit the quality model to what lessons.py wrote, and write it into the package.

Usage: python -m scripts.quality_model.train WORK [--without PATTERN --out FILE]
"""

import argparse
import pickle
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.neural_network import MLPClassifier, MLPRegressor

from tuimix.analysis.choose import quality_model
from tuimix.analysis.choose.rated_candidates import QUIETEST_DB
from tuimix.analysis.choose.relations import Relations
from tuimix.audio.spectrum import Array

_DRAWS, _ROUNDS = 30_000, 8
# Each draw hides this share of the features, so that the network leans on no single one.
_DROPOUT = 0.1
_PAIRS = 500
# Songs that people made count for more than those made here.
_REAL, _REAL_WEIGHT = ("lmms", "record"), 2
_TREES = {"max_features": 0.25, "min_samples_leaf": 40, "max_bins": 63, "early_stopping": False}


@dataclass(frozen=True)
class Rows:
    """What one model learns from one example."""

    names: list[str]
    features: Array
    truth: Array
    # How often to draw each row.
    odds: Array


def rows_of(path: Path) -> dict[str, Rows]:
    example = pickle.loads(path.read_bytes())
    heard = [at for at, each in enumerate(example.measured) if each.features["level"] > QUIETEST_DB]
    relations, scores = Relations([example.measured[at] for at in heard]), example.scores[heard]
    parts, best = scores[:, : example.track_count].argmax(axis=1), scores.max(axis=1)
    weight = _REAL_WEIGHT if path.name.startswith(_REAL) else 1
    # Every part about as often, and hopeless candidates seldom.
    odds = np.bincount(parts)[parts] ** -0.5 * np.where(best < -3, 0.3, 1)
    table = relations.features()
    features = np.array([[*row.values()] for row in table], np.float32)
    rows = {"cleanness": Rows([*table[0]], features, best.clip(-6), weight * odds / odds.sum())}
    if np.count_nonzero(odds := odds * (best > 0)) > 1:
        pairs = relations.pair_features()
        first, second = np.random.default_rng(0).choice(len(odds), (2, _PAIRS), p=odds / odds.sum())
        first, second = first[first != second], second[first != second]
        features = np.array([table[first, second] for table in pairs.values()], np.float32).T
        same = parts[first] == parts[second]
        rows["sameness"] = Rows([*pairs], features, same, np.full(len(same), weight))
    return rows


def fitted(examples: Sequence[dict[str, Rows]]) -> dict[str, Array]:
    """As plain arrays, so that users need no pickle."""
    models = {
        "cleanness": (
            [MLPRegressor(hidden_layer_sizes=48, alpha=0.05, random_state=n) for n in range(5)],
            HistGradientBoostingRegressor(max_iter=300, learning_rate=0.06, max_depth=6, **_TREES),
        ),
        "sameness": (
            [MLPClassifier(hidden_layer_sizes=32, alpha=0.02, random_state=n) for n in range(2)],
            HistGradientBoostingClassifier(max_iter=30, learning_rate=0.25, max_depth=4, **_TREES),
        ),
    }
    tables = {}
    for title, (networks, trees) in models.items():
        own = [example[title] for example in examples if title in example]
        rows, truth, odds = (
            np.concatenate([getattr(each, field) for each in own])
            for field in ("features", "truth", "odds")
        )
        mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-3
        rows = quality_model.standardised(rows, mean, spread)
        trees.set_params(random_state=0).fit(rows, truth, odds / odds.mean())
        found = {"names": np.array(own[0].names), "mean": mean, "spread": spread}
        found |= _network(networks, rows, truth, odds / odds.sum()) | _full_trees(trees)
        tables |= {f"{title}_{name}": table for name, table in found.items()}
    return tables


def _network(models: list[Any], rows: Array, truth: Array, odds: Array) -> dict[str, Array]:
    """The models' mean as one wide layer."""
    dice, is_choice = np.random.default_rng(0), truth.dtype == bool
    options, scale = ({"classes": [False, True]}, 1) if is_choice else ({}, 10)
    for model in models:
        model.set_params(learning_rate_init=0.003)
        for _ in range(_ROUNDS):
            drawn = dice.choice(len(rows), _DRAWS, p=odds)
            shown = (dice.random((_DRAWS, rows.shape[1])) > _DROPOUT) / np.float32(1 - _DROPOUT)
            wanted = truth[drawn] if is_choice else truth[drawn] / scale
            model.partial_fit(rows[drawn] * shown, wanted, **options)
    tables = {
        "inner": np.hstack([model.coefs_[0] for model in models]),
        "inner_bias": np.hstack([model.intercepts_[0] for model in models]),
        "outer": np.vstack([model.coefs_[1] for model in models])[:, 0] * scale / len(models),
        "outer_bias": np.mean([model.intercepts_[1] for model in models]) * scale,
    }
    return {name: np.asarray(table, np.float32) for name, table in tables.items()}


def _full_trees(model: Any) -> dict[str, Array]:
    """Every tree grown to the full depth, an early leaf being repeated on both sides."""
    count, forks = len(model._predictors), 2**model.max_depth - 1
    asked, marks = np.zeros((count, forks), np.int16), np.zeros((count, forks), np.float32)
    leaves = np.zeros((count, forks + 1), np.float32)
    for tree, (predictor,) in enumerate(model._predictors):
        nodes = [predictor.nodes[0]]
        for fork in range(forks):
            if (node := nodes[fork])["is_leaf"]:
                nodes += [node, node]
            else:
                asked[tree, fork], marks[tree, fork] = node["feature_idx"], node["num_threshold"]
                nodes += [predictor.nodes[node["left"]], predictor.nodes[node["right"]]]
        leaves[tree] = [node["value"] for node in nodes[forks:]]
    leaves[0] += model._baseline_prediction.item()
    return {"asked": asked, "marks": marks, "leaves": leaves}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    parser.add_argument("--without", default="^$", help="a pattern for the songs to keep apart")
    parser.add_argument("--out", type=Path, default=quality_model.MODELS)
    arguments = parser.parse_args()
    paths = sorted(arguments.work.glob("examples/*.pickle"))
    examples = [rows_of(path) for path in paths if not re.search(arguments.without, path.stem)]
    np.savez_compressed(arguments.out, **fitted(examples))
    count = sum(len(example["cleanness"].truth) for example in examples)
    print(f"{count} candidates of {len(examples)} examples")


if __name__ == "__main__":
    main()
