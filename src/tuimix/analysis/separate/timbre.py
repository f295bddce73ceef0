"""Each cell's stems: the only way into a band that plays all the way through."""

from collections.abc import Iterator
from operator import methodcaller

from tuimix.analysis.separate import Candidate
from tuimix.analysis.views import Sketch
from tuimix.music import STEMS


def offer(sketch: Sketch) -> Iterator[Candidate]:
    for cell in sketch.distinct:
        energy = sketch.stem_power[:, cell].sum(axis=(1, 2))
        for name, share in zip(STEMS, energy / energy.sum(), strict=True):
            if share > 0.015:
                yield Candidate("stems", cell, methodcaller("stem", cell, name), name)
