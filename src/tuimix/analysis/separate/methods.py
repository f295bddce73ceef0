"""Every method that offers candidates. To add one, write its file, list it here, and retrain.

average.py is not one of them: it cleans the few stems that have been chosen.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from tuimix.analysis.separate import Candidate, by_stem, granular, repeats, solo
from tuimix.analysis.separate.spectra import CoarseView

Offer = Callable[[CoarseView], Iterator[Candidate]]

# The slowest go first, so that all finish together.
FIRST_ROUND: dict[str, tuple[Offer, ...]] = {
    "repeats": (repeats.offer,),
    "granular": (granular.offer, partial(granular.offer, stem="tonal")),
    "stems": (by_stem.offer,),
    "solo": (solo.offer,),
}
# These build on the clean loops that the first round found.
SECOND_ROUND: dict[str, Callable[[CoarseView, Sequence[Candidate]], Iterator[Candidate]]] = {
    "chain": granular.chain
}
# A user's own stems are better than anything made from the mix. Only "other" holds several parts.
WITH_READY_STEMS: tuple[Offer, ...] = (
    partial(granular.offer, stem="other"),
    partial(by_stem.offer, with_blends=False),
)
METHODS = (*FIRST_ROUND, *SECOND_ROUND)
