"""Fit the quality model to what examples.py measured, and write it into the package.

Usage: python -m scripts.quality_model.train EXAMPLES
"""

import pickle
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.neural_network import MLPClassifier, MLPRegressor

from tuimix.analysis.choose import quality_model
from tuimix.analysis.choose.rated_candidates import QUIETEST_DB
from tuimix.analysis.choose.relations import Relations
from tuimix.audio.spectrum import Array

DRAWS, ROUNDS = 30_000, 8
# Each draw hides this share of the features, so that the quality model leans on no single one.
DROPOUT = 0.1


@dataclass
class Case:
    name: str
    relations: Relations
    features: list[dict[str, float]]
    # (candidates, parts) of true scores in dB.
    scores: Array
    # Which part each candidate is nearest to.
    parts: Array
    main_parts: list[int]

    def odds(self) -> Array:
        """How often to draw each candidate: every part about as often, and hopeless ones seldom."""
        odds = np.bincount(self.parts)[self.parts] ** -0.5
        odds *= np.where(self.scores.max(axis=1) < -3, 0.3, 1)
        return odds / odds.sum()


def load(path: Path) -> Case:
    measured, scores, track_count, main_parts = pickle.loads(path.read_bytes())
    heard = [index for index, each in enumerate(measured) if each.features["level"] > QUIETEST_DB]
    relations, scores = Relations([measured[index] for index in heard]), scores[heard]
    parts = scores[:, :track_count].argmax(axis=1)
    return Case(path.stem, relations, relations.features(), scores, parts, main_parts)


def fit_cleanness(cases: list[Case]) -> dict[str, Any]:
    names = list(cases[0].features[0])
    rows = np.array([[t[name] for name in names] for case in cases for t in case.features])
    truth = np.concatenate([case.scores.max(axis=1).clip(-6, 30) for case in cases])
    odds = np.concatenate([case.odds() for case in cases])
    models = [MLPRegressor(hidden_layer_sizes=48, alpha=0.05, random_state=n) for n in range(5)]
    return _fit("cleanness", models, names, rows, truth / 10, odds, scale=10)


def fit_sameness(cases: list[Case]) -> dict[str, Any]:
    rows, truth, chance = [], [], np.random.default_rng(0)
    for case in cases:
        odds = case.odds() * (case.scores.max(axis=1) > 0)
        if np.count_nonzero(odds) > 1:
            pairs = case.relations.pair_features()
            first, second = chance.choice(len(odds), (2, 2000), p=odds / odds.sum())
            first, second = first[first != second], second[first != second]
            rows.append(np.array([table[first, second] for table in pairs.values()], float).T)
            truth.append(case.parts[first] == case.parts[second])
    models = [MLPClassifier(hidden_layer_sizes=32, alpha=0.02, random_state=n) for n in range(2)]
    same = np.concatenate(truth)
    return _fit("sameness", models, list(pairs), np.concatenate(rows), same, np.ones(len(same)))


def _fit(
    title: str,
    models: list[Any],
    names: list[str],
    rows: Array,
    truth: Array,
    odds: Array,
    scale: float = 1,
) -> dict[str, Any]:
    """The models' mean as one wide layer of plain arrays, so that users need no pickle."""
    mean, spread, chance = rows.mean(axis=0), rows.std(axis=0) + 1e-3, np.random.default_rng(0)
    rows = quality_model.standardised(rows, mean, spread)
    for model in models:
        model.set_params(learning_rate_init=0.003)
        options = {"classes": [False, True]} if isinstance(model, MLPClassifier) else {}
        for _ in range(ROUNDS):
            drawn = chance.choice(len(rows), DRAWS, p=odds / odds.sum())
            shown = (chance.random((DRAWS, len(names))) > DROPOUT) / np.float32(1 - DROPOUT)
            model.partial_fit(rows[drawn] * shown, truth[drawn], **options)
    tables = {
        "mean": mean,
        "spread": spread,
        "inner": np.hstack([model.coefs_[0] for model in models]),
        "inner_bias": np.hstack([model.intercepts_[0] for model in models]),
        "outer": np.vstack([model.coefs_[1] for model in models])[:, 0] * scale / len(models),
        "outer_bias": np.mean([model.intercepts_[1] for model in models]) * scale,
    }
    floats = {f"{title}_{name}": np.asarray(table, np.float32) for name, table in tables.items()}
    return floats | {f"{title}_names": np.array(names)}


def main() -> None:
    cases = [load(path) for path in sorted(Path(sys.argv[1]).glob("*.pickle"))]
    np.savez_compressed(quality_model.MODELS, **fit_cleanness(cases), **fit_sameness(cases))
    print(f"{sum(len(case.features) for case in cases)} candidates of {len(cases)} cases")


if __name__ == "__main__":
    main()
