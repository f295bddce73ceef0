"""Every place at which a song plays each of its sections."""

from collections.abc import Collection

import numpy as np

from tuimix.analysis.sections.form import SongForm
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.sections.phrases import Phrase, repeats_of

# A repeat is at least this alike, and has this share of the best repeat's likeness.
_FAINTEST, _OF_THE_BEST = 0.33, 0.6


def places_of(form: SongForm, passages: Collection[Passage]) -> dict[Passage, list[int]]:
    """Each one's first bars in order, its own included. Bars go to the likest of them."""
    places = {passage: [passage.start] for passage in passages}
    taken, offers = np.zeros(len(form.segments), bool), []
    for passage in passages:
        taken[passage.start :][: passage.bars] = True
        repeats = repeats_of(Phrase(passage.start, passage.bars), form.bars.likeness, _FAINTEST)
        least = _OF_THE_BEST * max(repeats.values(), default=0)
        offers += [(alike, at, passage) for at, alike in repeats.items() if alike > least]
    for _, at, passage in sorted(offers, key=lambda offer: -offer[0]):
        if taken[at:][: passage.bars].mean() <= 1 / 2:
            taken[at:][: passage.bars] = True
            places[passage].append(at)
    return {passage: sorted(starts) for passage, starts in places.items()}
