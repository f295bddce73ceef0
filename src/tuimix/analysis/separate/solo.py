"""Cells as they are. Where a part plays alone, nothing is cleaner."""

from collections.abc import Iterator
from operator import methodcaller

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import ProxyView


def offer(proxy: ProxyView) -> Iterator[Candidate]:
    for cell in proxy.distinct:
        yield Candidate("solo", cell, methodcaller("mix", cell))
