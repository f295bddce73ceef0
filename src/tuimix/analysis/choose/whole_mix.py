"""Tells a part that is heard alone from a tile that is just the song's mix."""

from collections.abc import Sequence

import numpy as np

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import EAR
from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.spectra import BINS, CoarseView, banded, spread
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import STEMS

# A tile is all that plays if its correlation with the song passes the first mark. Unless stems
# were left out of it, the second will do, if it is also passed as the ear weighs the sound.
_THE_SAME, _NEARLY_THE_SAME = 0.99, 0.95
# A tile with this share in the drums, the bass or the vocals is that part.
_ONE_STEM = 0.9
# A tile that is estimated to be this clean, in dB, is one part, even if the stem model shares it
# out. Whole passages of several instruments are often estimated at 10 to 14.
_SURELY_ONE_DB = 16
# A blend has at least this share of drums, or of voice, and this share of something else.
_BLENDED = 0.15


def is_mix(pieces: Sequence[Candidate], coarse: CoarseView, cleanness: float = 0) -> bool:
    """Whether it is all that plays in its segments, and that may well be more than one part."""
    return is_whole(pieces, coarse) and not _is_one_part(stem_shares(pieces, coarse), cleanness)


def is_mix_tile(tile: ChosenLoop, coarse: CoarseView) -> bool:
    return is_mix([piece.candidate for piece in tile.pieces], coarse, tile.cleanness)


def honest_alternatives(tile: ChosenLoop, coarse: CoarseView) -> tuple[list[ChosenLoop], bool]:
    """The tile and its alternatives, and whether they are the mix. They all go by one name."""
    whole = is_mix_tile(tile, coarse)
    return [tile, *(each for each in tile.runners_up if is_mix_tile(each, coarse) == whole)], whole


def is_whole(pieces: Sequence[Candidate], coarse: CoarseView) -> bool:
    products = np.zeros((3, BINS), np.float32)
    for piece in pieces:
        own, mix = piece.make(coarse)[0], coarse.mix(piece.segment)[0]
        for row, (one, other) in zip(products, ((own, mix), (own, own), (mix, mix)), strict=True):
            row += (one * other.conj()).sum(axis=0).real
    plain, heard = (
        shared / (np.sqrt(one * other) + TINY)
        for shared, one, other in (products.sum(axis=1), products @ spread(EAR, BINS))
    )
    has_every_stem = pieces[0].stem is None
    return bool(plain > _THE_SAME or (has_every_stem and min(plain, heard) > _NEARLY_THE_SAME))


def stem_shares(pieces: Sequence[Candidate], coarse: CoarseView) -> Array:
    """(2, stems): each stem's share of its energy, as it is and as the ear weighs it."""
    bands = np.zeros((len(STEMS), len(EAR)))
    for piece in pieces:
        stems = coarse.stem_power_in(piece.segment)
        bands += (stems / (stems.sum(axis=0) + TINY) * banded(piece.make(coarse))).sum(axis=1)
    energies = np.array([bands.sum(axis=1), bands @ EAR])
    return energies / (energies.sum(axis=1, keepdims=True) + TINY)


def _is_one_part(shares: Array, cleanness: float) -> bool:
    """A full "other" stem may be any number of instruments."""
    is_one_stem = np.any(shares.min(axis=0)[: STEMS.index("other")] > _ONE_STEM)
    return bool(is_one_stem or cleanness >= _SURELY_ONE_DB)


def is_blend(shares: Array, cleanness: float) -> bool:
    """Whether it has drums or a voice together with something else."""
    telling = shares[:, [STEMS.index("vocals"), STEMS.index("drums")]]
    return bool(cleanness < _SURELY_ONE_DB and np.any(np.minimum(telling, 1 - telling) > _BLENDED))
