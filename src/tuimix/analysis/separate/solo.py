"""Segments as they are. Where a part plays alone, nothing is cleaner."""

from collections.abc import Iterator
from operator import methodcaller

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import CoarseView


def offer(coarse: CoarseView) -> Iterator[Candidate]:
    for segment in coarse.distinct:
        yield Candidate("solo", segment, methodcaller("mix", segment))
