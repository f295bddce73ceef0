"""Each cell's stems: the only way into a band that plays all the way through."""

from collections.abc import Iterator
from operator import methodcaller

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import BLENDS, ProxyView
from tuimix.audio.spectrum import TINY
from tuimix.music import STEMS


def offer(proxy: ProxyView) -> Iterator[Candidate]:
    for cell in proxy.distinct:
        energy = proxy.stem_power[:, cell].sum(axis=(1, 2))
        shares = dict(zip(STEMS, energy / (energy.sum() + TINY), strict=True))
        names = [name for name in STEMS if shares[name] > 0.015]
        for blend, members in BLENDS.items():
            least, total = min(shares[m] for m in members), sum(shares[m] for m in members)
            if total > 0.03 and least > 0.002 * total:
                names.append(blend)
        for name in names:
            yield Candidate("stems", cell, methodcaller("spectrum", cell, name), name)
