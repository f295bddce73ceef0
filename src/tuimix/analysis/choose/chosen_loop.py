"""A loop that is chosen and not yet made: a candidate for each of its segments."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.choose.features import Measured
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import STEMS


@dataclass(frozen=True, eq=False)
class ChosenLoop:
    # From segments that follow on from each other.
    pieces: tuple[Measured, ...]
    bars: int
    # Its estimated ratio of its part to everything else in it, in dB.
    cleanness: float
    # Other versions of the same part, best first.
    runners_up: tuple["ChosenLoop", ...] = ()

    def piece(self, place: int) -> Measured:
        """What plays in that segment of a section: a short tile repeats."""
        return self.pieces[place % len(self.pieces)]

    @property
    def stem_shares(self) -> Array:
        energies = sum(piece.stem_shares * piece.energy for piece in self.pieces)
        return energies / (np.sum(energies) + TINY)

    @property
    def stem(self) -> str:
        """The one that has most of it."""
        return STEMS[self.stem_shares.argmax()]


def mean_cleanness(pieces: tuple[Measured, ...], estimates: list[float]) -> float:
    """Their errors add up, so a dirty piece counts for more than a clean one."""
    energies = np.array([piece.energy for piece in pieces]) + TINY
    return float(-10 * np.log10(np.average(10 ** (-np.array(estimates) / 10), weights=energies)))
