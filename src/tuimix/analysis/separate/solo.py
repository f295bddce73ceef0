"""Cells as they are. Where a part plays alone, nothing is cleaner."""

from collections.abc import Iterator
from operator import methodcaller

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import Sketch


def offer(sketch: Sketch) -> Iterator[Candidate]:
    for cell in sketch.distinct:
        yield Candidate("solo", cell, methodcaller("mix", cell))
