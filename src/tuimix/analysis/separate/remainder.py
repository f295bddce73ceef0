"""The stems of what is left of a segment when known loops are taken out of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.granular import subtract
from tuimix.analysis.separate.spectra import BLENDS, View
from tuimix.audio.spectrum import TINY, Array

# An absent stem's share of a grain goes back to the stems that play, except for this much of it.
# So a grain that is all the absent stem's, such as a stray word, still stays out.
_KEPT_OUT = 0.1


@dataclass(frozen=True, eq=False)
class Removed:
    """Called with a view, it gives the segment's spectrum without the loops."""

    segment: int
    loops: Sequence[Candidate]

    def __call__(self, view: View) -> Array:
        mix = view.mix(self.segment)
        rest = subtract(mix, [view.remembered(loop.make) for loop in self.loops])
        return view.in_context(self.segment) - mix + rest


def stem_of(removed: Removed, stem: str, absent: Sequence[str] = ()) -> Candidate:
    """`absent` names the stems that have no instrument of their own in what is left."""
    method = "chain" if removed.loops else "stems"
    return Candidate(method, removed.segment, partial(_masked, removed, stem, absent), stem)


def _masked(removed: Removed, stem: str, absent: Sequence[str], view: View) -> Array:
    if view.mixture.ready_stems and not removed.loops:
        return view.spectrum(removed.segment, stem)
    mask = view.mask(removed.segment, BLENDS.get(stem, (stem,)))
    if absent:
        mask = mask / (1 + TINY - (1 - _KEPT_OUT) * view.mask(removed.segment, absent))
    return mask * (view.remembered(removed) if removed.loops else view.in_context(removed.segment))
