"""Asks every method for candidates and measures them, then builds on the best of them."""

from collections.abc import Iterator, Sequence
from functools import partial

from tuimix.analysis.choose.features import FeatureExtractor, Measured
from tuimix.analysis.choose.pick import Pick
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate import Candidate, by_stem, granular, repeats, solo, tucker
from tuimix.analysis.separate.spectra import ProxyView

_BATCH = 8
# Only a loop estimated to be this clean, in dB, is subtracted from others.
_CLEAN_ENOUGH = 5


class Candidates:
    def __init__(self, proxy: ProxyView, threads: ThreadPool) -> None:
        self.proxy, self.threads, self.extractor = proxy, threads, FeatureExtractor(proxy)

    def first_round(self) -> list[Measured]:
        proxy = self.proxy
        # Each runs when a worker reads it. The slowest go first, so that all finish together.
        offers = [
            repeats.offer(proxy),
            tucker.offer(proxy),
            tucker.offer(proxy, "tonal"),
            granular.offer(proxy),
            granular.offer(proxy, "tonal"),
            by_stem.offer(proxy),
            solo.offer(proxy),
        ]
        return self._measured(offers, ("finding loops", 0.6), ("weighing them", 0.78))

    def second_round(self, picks: Sequence[Pick]) -> list[Measured]:
        """The loops that are set free by taking the first round's picks away."""
        clean = [each.versions[0].candidate for each in picks if each.cleanness > _CLEAN_ENOUGH]
        offers = [granular.chain(self.proxy, clean)]
        return self._measured(offers, ("freeing more", 0.8), ("freeing more", 0.87))

    def _measured(
        self,
        offers: list[Iterator[Candidate]],
        finding: tuple[str, float],
        weighing: tuple[str, float],
    ) -> list[Measured]:
        def measure(batch: list[Candidate]) -> list[Measured]:
            return [self.extractor.measure(candidate) for candidate in batch]

        offered: list[list[Candidate]] = self.threads.run(
            *finding, [partial(list, o) for o in offers]
        )
        found = [candidate for each in offered for candidate in each]
        batches = [partial(measure, found[at : at + _BATCH]) for at in range(0, len(found), _BATCH)]
        return [each for batch in self.threads.run(*weighing, batches) for each in batch]
