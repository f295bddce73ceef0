"""Asks every method for candidates and measures them, then builds on the best of them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from tuimix.analysis.choose.measure import Gauge, Measured
from tuimix.analysis.choose.pick import Pick
from tuimix.analysis.separate import (
    Candidate,
    granular,
    is_left_out,
    register,
    repeats,
    solo,
    timbre,
    tucker,
)
from tuimix.analysis.views import Sketch
from tuimix.analysis.workers import Workers

Offer = tuple[str, Callable[[], Iterable[Candidate]]]
_BATCH = 12
# Only a loop estimated to be this clean, in dB, is subtracted from others.
_CLEAN_ENOUGH = 5


class Candidates:
    def __init__(self, sketch: Sketch, workers: Workers) -> None:
        self.sketch, self.workers, self.gauge = sketch, workers, Gauge(sketch)

    def first_round(self) -> list[Measured]:
        sketch = self.sketch
        # The slowest first, so that the threads finish together.
        offers: list[Offer] = [
            ("repeats", partial(repeats.offer, sketch)),
            ("tucker", partial(tucker.offer, sketch)),
            ("tucker", partial(tucker.offer, sketch, "tonal")),
            ("granular", partial(granular.offer, sketch)),
            ("granular", partial(granular.offer, sketch, "tonal")),
            ("stems", partial(timbre.offer, sketch)),
            ("register", partial(register.offer, sketch)),
            ("solo", partial(solo.offer, sketch)),
        ]
        return self._measured(offers, ("finding loops", 0.6), ("weighing them", 0.78))

    def second_round(self, picks: Sequence[Pick]) -> list[Measured]:
        """The loops that are set free by taking the first round's picks away."""
        sketch = self.sketch
        clean = [each.takes[0].candidate for each in picks if each.cleanness > _CLEAN_ENOUGH]
        offers: list[Offer] = [("granular", partial(granular.chain, sketch, clean))]
        return self._measured(offers, ("cleaning loops", 0.82), ("cleaning loops", 0.87))

    def _measured(
        self, offers: list[Offer], finding: tuple[str, float], weighing: tuple[str, float]
    ) -> list[Measured]:
        def asked(offer: Callable[[], Iterable[Candidate]]) -> list[Candidate]:
            return [each for each in offer() if not (each.stem and is_left_out("stems"))]

        def measure(batch: list[Candidate]) -> list[Measured]:
            return [self.gauge.measure(candidate) for candidate in batch]

        asks = [partial(asked, offer) for name, offer in offers if not is_left_out(name)]
        found = [each for offered in self.workers.run(*finding, asks) for each in offered]
        batches = [partial(measure, found[at : at + _BATCH]) for at in range(0, len(found), _BATCH)]
        return [each for batch in self.workers.run(*weighing, batches) for each in batch]
