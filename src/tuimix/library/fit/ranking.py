"""Puts the catalogue's loops in order of fit: all of them roughly, and the best again finely."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tuimix.audio.spectrum import Array
from tuimix.library.catalogue.descriptors import descriptors_numbered, recent_sketches
from tuimix.library.fit.heard import Heard
from tuimix.library.fit.scoring import Fit, fine_fits, rough_scores
from tuimix.music import KINDS

FINELY = 200


class Ranking:
    """Of the loops that were described when it was made."""

    def __init__(self, heard: Heard) -> None:
        self.heard = heard
        self._numbers, self._sketches = recent_sketches()
        self._rough = np.full(self._numbers.max(initial=0) + 2, -np.inf, np.float32)
        self._rough[self._numbers] = rough_scores(heard, self._sketches)
        self._fits: dict[int, Fit] = {}

    def order(self, numbers: Array, finely: int = FINELY) -> Array:
        """Those loops, the best first. Any that can't be judged come last."""
        ordered = numbers[np.argsort(-self._rough[np.minimum(numbers, len(self._rough) - 1)])]
        fits = self.fits(best := ordered[:finely].tolist())
        ordered[:finely] = sorted(best, key=lambda each: (-fits.get(each, Fit(-1)).fit, each))
        return ordered

    def of_kinds(self, kinds: Sequence[str]) -> Array:
        return self._numbers[np.isin(self._sketches["kind"], [*map(KINDS.index, kinds)])]

    def facts(self, numbers: Sequence[int]) -> Array:
        """The sketches of loops that can be judged."""
        return self._sketches[np.searchsorted(self._numbers, numbers)]

    def fits(self, numbers: Sequence[int]) -> dict[int, Fit]:
        """Of those that can be judged."""
        is_known = np.isfinite(self._rough[np.minimum(numbers, len(self._rough) - 1).astype(int)])
        new = [
            n for n, known in zip(numbers, is_known, strict=True) if known and n not in self._fits
        ]
        if new and (loops := descriptors_numbered(new)):
            rooms = defaultdict(list)
            for number, kind in zip(loops, self.facts([*loops])["kind"], strict=True):
                rooms[self.heard.without.get(KINDS[kind], self.heard)].append(number)
            for heard, some in rooms.items():
                fits = fine_fits(heard, self.facts(some), [loops[number] for number in some])
                self._fits |= zip(some, fits, strict=True)
        return {number: self._fits[number] for number in numbers if number in self._fits}
