"""Asks every method for candidates, and measures them."""

from collections.abc import Callable, Iterable
from functools import partial

from tuimix.analysis.choose.measure import Gauge, Measured
from tuimix.analysis.choose.pick import pick
from tuimix.analysis.separate import Candidate, granular, is_left_out, repeats, solo, timbre, tucker
from tuimix.analysis.views import Sketch
from tuimix.analysis.workers import Workers

Method = Callable[[Sketch], Iterable[Candidate]]

# The slowest first, so that the threads finish together.
METHODS: tuple[tuple[str, Method], ...] = (
    ("repeats", repeats.offer),
    ("tucker", tucker.offer),
    ("tucker", partial(tucker.offer, stem="other")),
    ("granular", granular.offer),
    ("granular", partial(granular.offer, stem="other")),
    ("stems", timbre.offer),
    ("solo", solo.offer),
)
_BATCH = 12


def gather_candidates(sketch: Sketch, workers: Workers) -> list[Measured]:
    gauge = Gauge(sketch)

    def offered(method: Method) -> list[Candidate]:
        return [found for found in method(sketch) if not (found.stem and is_left_out("stems"))]

    def measured(until: float, candidates: list[Candidate]) -> list[Measured]:
        batches = [
            candidates[start : start + _BATCH] for start in range(0, len(candidates), _BATCH)
        ]
        jobs = [partial(list, map(gauge.measure, batch)) for batch in batches]
        return [each for batch in workers.run("weighing candidates", until, jobs) for each in batch]

    jobs = [partial(offered, method) for name, method in METHODS if not is_left_out(name)]
    found = measured(0.8, [c for offer in workers.run("finding loops", 0.65, jobs) for c in offer])
    if not is_left_out("granular"):
        clean = [each.takes[0].candidate for each in pick(found, 10) if each.cleanness > 5]
        found += measured(0.87, list(granular.chain(sketch, clean)))
    return found
