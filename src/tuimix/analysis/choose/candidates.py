"""Asks every method for candidates and measures them, then builds on the best of them."""

from collections.abc import Iterator, Sequence
from functools import partial

from tuimix.analysis.choose.features import Gauge, Measured
from tuimix.analysis.choose.pick import Pick
from tuimix.analysis.parallel.thread_pool import Workers
from tuimix.analysis.separate import Candidate, granular, repeats, solo, timbre, tucker
from tuimix.analysis.separate.spectra import Sketch

_BATCH = 8
# Only a loop estimated to be this clean, in dB, is subtracted from others.
_CLEAN_ENOUGH = 5


class Candidates:
    def __init__(self, sketch: Sketch, workers: Workers) -> None:
        self.sketch, self.workers, self.gauge = sketch, workers, Gauge(sketch)

    def first_round(self) -> list[Measured]:
        sketch = self.sketch
        # Each runs when a worker reads it. The slowest go first, so that all finish together.
        offers = [
            repeats.offer(sketch),
            tucker.offer(sketch),
            tucker.offer(sketch, "tonal"),
            granular.offer(sketch),
            granular.offer(sketch, "tonal"),
            timbre.offer(sketch),
            solo.offer(sketch),
        ]
        return self._measured(offers, ("finding loops", 0.6), ("weighing them", 0.78))

    def second_round(self, picks: Sequence[Pick]) -> list[Measured]:
        """The loops that are set free by taking the first round's picks away."""
        clean = [each.takes[0].candidate for each in picks if each.cleanness > _CLEAN_ENOUGH]
        offers = [granular.chain(self.sketch, clean)]
        return self._measured(offers, ("freeing more", 0.8), ("freeing more", 0.87))

    def _measured(
        self,
        offers: list[Iterator[Candidate]],
        finding: tuple[str, float],
        weighing: tuple[str, float],
    ) -> list[Measured]:
        def measure(batch: list[Candidate]) -> list[Measured]:
            return [self.gauge.measure(candidate) for candidate in batch]

        offered: list[list[Candidate]] = self.workers.run(
            *finding, [partial(list, o) for o in offers]
        )
        found = [candidate for each in offered for candidate in each]
        batches = [partial(measure, found[at : at + _BATCH]) for at in range(0, len(found), _BATCH)]
        return [each for batch in self.workers.run(*weighing, batches) for each in batch]
