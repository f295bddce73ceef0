"""Asks every method for candidates and measures them, then builds on the best of them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from tuimix.analysis.choose.features import FeatureExtractor, Measured
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate import Candidate, methods
from tuimix.analysis.separate.spectra import CoarseView

_BATCH = 8


class Candidates:
    def __init__(self, coarse: CoarseView, threads: ThreadPool) -> None:
        self.coarse, self.threads, self.extractor = coarse, threads, FeatureExtractor(coarse)

    def first_round(self) -> list[Measured]:
        usual = [offer for offers in methods.FIRST_ROUND.values() for offer in offers]
        offers = methods.WITH_READY_STEMS if self.coarse.mixture.ready_stems else usual
        return self._measured([offer(self.coarse) for offer in offers], "finding loops", 0.8)

    def second_round(self, clean: Sequence[Candidate]) -> list[Measured]:
        """The loops that are set free by taking the first round's clean ones away."""
        offers = () if self.coarse.mixture.ready_stems else methods.SECOND_ROUND.values()
        return self._measured([offer(self.coarse, clean) for offer in offers], "freeing more", 0.87)

    def _measured(
        self, offers: list[Iterator[Candidate]], stage: str, until: float
    ) -> list[Measured]:
        def measure(batch: list[Candidate]) -> list[Measured]:
            return [self.extractor.measure(candidate) for candidate in batch]

        # An offer does its work when a thread reads it.
        reading: list[Callable[[], list[Candidate]]] = [partial(list, offer) for offer in offers]
        offered = self.threads.run(stage, until - 0.06, reading)
        found = [candidate for each in offered for candidate in each]
        batches = [partial(measure, found[at : at + _BATCH]) for at in range(0, len(found), _BATCH)]
        return [each for batch in self.threads.run(stage, until, batches) for each in batch]
