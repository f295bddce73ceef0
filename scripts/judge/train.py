"""Fit the judge to what examples.py measured, and write it into the package.

Usage: python -m scripts.judge.train EXAMPLES
"""

import pickle
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

from tuimix.analysis.choose import judge
from tuimix.analysis.choose.pick import QUIETEST_DB
from tuimix.analysis.choose.relate import Relations
from tuimix.audio.spectrum import Array

# Traits that can only speak for, or against, a candidate. Saying so helps on unseen music.
GOOD = ("share", "share_of_source", "confidence", "fit", "holds_cell", "holds_small_cell")
BAD = ("removed", "overlap", "masked", "stem_mixture", "stem_doubt", "recurs_best", "gain_best")
ALIKE = ("waveform", "shape", "spectrum", "colour", "faint_colour", "rhythm", "stems")
UNLIKE = ("register", "flux", "peakiness", "time_spread", "level")


@dataclass
class Case:
    name: str
    relations: Relations
    traits: list[dict[str, float]]
    # (candidates, parts) of true scores in dB.
    scores: Array
    main_parts: list[int]

    @property
    def weight(self) -> float:
        """Stacks are many and alike, and whole songs are what users bring."""
        return 0.3 if self.name.startswith(("stack", "band")) else 1.0


def load(path: Path) -> Case:
    measured, scores, main_parts = pickle.loads(path.read_bytes())
    heard = [index for index, each in enumerate(measured) if each.traits["level"] > QUIETEST_DB]
    relations = Relations([measured[index] for index in heard])
    return Case(path.stem, relations, relations.traits(), scores[heard], main_parts)


def fit_cleanness(cases: list[Case]) -> tuple[list[str], Any]:
    names = list(cases[0].traits[0])
    rows = np.array([[t[name] for name in names] for case in cases for t in case.traits])
    truth = np.concatenate([case.scores.max(axis=1).clip(-6, 30) for case in cases])
    weights = np.concatenate(
        [np.full(len(c.traits), c.weight / len(c.traits) ** 0.7) for c in cases]
    )
    model = HistGradientBoostingRegressor(
        max_iter=300,
        learning_rate=0.04,
        max_depth=5,
        min_samples_leaf=20,
        max_features=0.2,
        early_stopping=False,
        monotonic_cst=[(name in GOOD) - (name in BAD) for name in names],
        random_state=0,
    )
    return names, model.fit(rows, truth, weights / weights.mean())


def fit_sameness(cases: list[Case]) -> tuple[list[str], Any]:
    rows, truth, weights, chance = [], [], [], np.random.default_rng(0)
    for case in cases:
        usable = np.flatnonzero(case.scores.max(axis=1) > 0)
        if len(usable) < 2:
            continue
        part, pairs = case.scores.argmax(axis=1), case.relations.pair_traits()
        # Each part is drawn about as often, however many candidates it has.
        odds = np.bincount(part[usable])[part[usable]] ** -0.7
        first, second = chance.choice(usable, (2, 1500), p=odds / odds.sum())
        first, second = first[first != second], second[first != second]
        rows.append(np.array([table[first, second] for table in pairs.values()], np.float32).T)
        truth.append(part[first] == part[second])
        weights.append(np.full(len(first), case.weight))
    model = HistGradientBoostingClassifier(
        max_iter=80,
        learning_rate=0.1,
        max_depth=4,
        min_samples_leaf=100,
        max_features=0.4,
        early_stopping=False,
        monotonic_cst=[(name in ALIKE) - (name in UNLIKE) for name in pairs],
        random_state=0,
    )
    return list(pairs), model.fit(*map(np.concatenate, (rows, truth, weights)))


def as_tables(title: str, names: list[str], model: Any) -> dict[str, Any]:
    """The trees as the plain arrays that the judge reads, so that users need no pickle."""
    trees = [predictors[0].nodes for predictors in model._predictors]
    nodes = np.zeros((len(trees), max(map(len, trees))), trees[0].dtype)
    for row, tree in zip(nodes, trees, strict=True):
        row[: len(tree)] = tree
    itself = np.arange(nodes.shape[1])
    tables = {
        "names": np.array(names),
        "base": model._baseline_prediction.item(),
        "depth": model.max_depth,
        "trait": nodes["feature_idx"].astype(np.int16),
        "threshold": nodes["num_threshold"].astype(np.float32),
        "low": np.where(nodes["is_leaf"], itself, nodes["left"]).astype(np.int16),
        "high": np.where(nodes["is_leaf"], itself, nodes["right"]).astype(np.int16),
        "value": nodes["value"].astype(np.float32),
    }
    return {f"{title}_{name}": table for name, table in tables.items()}


def main() -> None:
    cases = [load(path) for path in sorted(Path(sys.argv[1]).glob("*.pickle"))]
    tables = as_tables("cleanness", *fit_cleanness(cases))
    np.savez_compressed(judge.MODELS, **tables, **as_tables("sameness", *fit_sameness(cases)))
    print(f"{sum(len(case.traits) for case in cases)} candidates of {len(cases)} cases")


if __name__ == "__main__":
    main()
