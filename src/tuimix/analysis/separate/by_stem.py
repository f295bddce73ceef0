"""Each segment's stems: the only way into a band that plays all the way through."""

from collections.abc import Iterator
from operator import methodcaller

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import BLENDS, CoarseView
from tuimix.audio.spectrum import TINY
from tuimix.music import STEMS

# The least share of a segment's energy for a stem, and for a blend, to be worth judging.
_LEAST_STEM, _LEAST_BLEND = 0.01, 0.03
# A blend in which one stem has less than this share is the same as the blend without it.
_LEAST_MEMBER = 0.002


def offer(coarse: CoarseView, with_blends: bool = True) -> Iterator[Candidate]:
    for segment in coarse.distinct:
        energy = coarse.stem_power[:, segment].sum(axis=(1, 2))
        shares = dict(zip(STEMS, energy / (energy.sum() + TINY), strict=True))
        names = [name for name in STEMS if shares[name] > _LEAST_STEM]
        for blend, members in BLENDS.items() if with_blends else ():
            least, total = min(shares[m] for m in members), sum(shares[m] for m in members)
            if total > _LEAST_BLEND and least > _LEAST_MEMBER * total:
                names.append(blend)
        yield from (stem_of(segment, name) for name in names)


def stem_of(segment: int, name: str) -> Candidate:
    return Candidate("stems", segment, methodcaller("spectrum", segment, name), name)
