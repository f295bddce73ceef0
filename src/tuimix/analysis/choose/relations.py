"""How candidates stand to each other: who agrees with whom, and which are the same part.

The numbers here only define inputs of the quality model, which learns what they are worth. After a
change to one, retrain it.
"""

from collections.abc import Sequence

import numpy as np

from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.timbre_features import decibels
from tuimix.analysis.separate.shapes import cosines
from tuimix.audio.spectrum import TINY, Array, pool

_COMPARED = (
    "level", "segment_level", "share", "overlap", "stem_mixture", "stem_doubt", "recurs_best",
    "recurs_often", "gain_between", "width", "spectral_spread", "time_spread", "density", "floor",
    "flux", "peakiness", "layers", "masked",
)  # fmt: skip


def _numbered(names: list[str]) -> Array:
    return np.unique(names, return_inverse=True)[1]


class Relations:
    """(candidates, candidates) tables."""

    def __init__(self, measured: Sequence[Measured]) -> None:
        self.measured = measured
        shapes = np.stack([m.shape for m in measured])
        self.segments = np.array([m.candidate.segment for m in measured])
        self.waveform = cosines(np.stack([m.imprint for m in measured]))
        self.shape = cosines(shapes)
        self._spectra = np.sqrt((shapes**2).sum(axis=1))
        self.colour = cosines(np.sqrt(pool(self._spectra**2, 8, axis=-1)))
        self._rhythms = np.sqrt((shapes**2).sum(axis=2))
        self.levels = np.array([m.features["level"] for m in measured])

    def features(self) -> list[dict[str, float]]:
        """Each candidate's own features, and how far unrelated methods and segments agree."""
        routes = _numbered([f"{m.candidate.method} {m.candidate.stem}" for m in self.measured])
        methods = _numbered([m.candidate.method for m in self.measured])
        is_solo = np.array([m.candidate.method == "solo" for m in self.measured])
        here, louder = self.segments == self.segments[:, None], self.levels - self.levels[:, None]
        apart = ~here & (methods != methods[:, None])
        waveform, shape = self.waveform.clip(0) ** 2, self.shape**2
        # A candidate that makes up just its own share of this one is a piece of it.
        piece = np.abs(10 * np.log10(waveform + TINY) - louder) < 0.5
        piece &= (louder < -0.7) & (louder > -10)
        supports, is_like = shape > 0.85, shape > 0.7
        by_route = supports.astype(np.float32) @ np.eye(routes.max() + 1, dtype=np.float32)[routes]

        def shortfall(likeness: Array) -> Array:
            return np.array([*map(decibels, 1 - likeness.max(axis=1))])

        columns = {
            "agrees_here": shortfall(waveform * (here & (routes != routes[:, None]))),
            "agrees_elsewhere": shortfall(waveform * ~here),
            "agrees_apart": shortfall(waveform * apart),
            "agrees_with_solo": shortfall(waveform * (~here & is_solo)),
            "resembles_elsewhere": shortfall(shape * ~here),
            "resembles_apart": shortfall(shape * apart),
            "supporters": supports.mean(axis=1),
            "supporting_methods": (by_route > 0).sum(axis=1),
            "pieces": (piece & ~here).mean(axis=1),
            "pieces_here": (piece & here).sum(axis=1),
            "quieter_likes": (is_like & (louder < -0.3)).sum(axis=1) / is_like.sum(axis=1).clip(1),
        }
        rows = np.array(list(columns.values())).T.tolist()
        table = [
            measured.features | dict(zip(columns, row, strict=True))
            for measured, row in zip(self.measured, rows, strict=True)
        ]
        return self._with_standing(table)

    def _with_standing(self, table: list[dict[str, float]]) -> list[dict[str, float]]:
        """Adds how each feature compares with that of similar candidates, and with the song."""
        values = np.array(
            [[features[name] for name in _COMPARED] for features in table], np.float32
        )
        alike = cosines(np.sqrt(self._spectra)) ** 24 + 1e-6
        leads = values - alike @ values / alike.sum(axis=1, keepdims=True)
        solved = max(features["solved"] * (features["fit"] > 0.7) for features in table)
        for features, lead in zip(table, leads.tolist(), strict=True):
            features |= {f"{name}_lead": x for name, x in zip(_COMPARED, lead, strict=True)}
            features["song_solved"] = solved
        return table

    def pair_features(self) -> dict[str, Array]:
        """What tells whether two candidates are versions of the same part."""
        shares = np.stack([m.stem_shares for m in self.measured])
        middles = np.array([m.features["middle"] for m in self.measured])
        features = {
            "waveform": self.waveform.clip(0),
            "shape": self.shape,
            "spectrum": cosines(self._spectra),
            "colour": self.colour,
            "faint_colour": cosines(pool(self._spectra**2, 4, axis=-1) ** 0.25),
            "rhythm": cosines(self._rhythms - self._rhythms.mean(axis=1, keepdims=True)),
            "stems": cosines(shares),
            "both_drums": np.minimum.outer(shares[:, 1], shares[:, 1]),
            "both_vocals": np.minimum.outer(shares[:, 0], shares[:, 0]),
            "both_bass": np.minimum.outer(shares[:, 2], shares[:, 2]),
            "same_segment": self.segments == self.segments[:, None],
            "register": np.abs(middles - middles[:, None]),
            "level": np.abs(self.levels - self.levels[:, None]),
        }
        for name in ("flux", "peakiness", "time_spread", "pan", "side", "voices", "width"):
            values = np.array([m.features[name] for m in self.measured])
            features[name] = np.abs(values - values[:, None])
        return features
