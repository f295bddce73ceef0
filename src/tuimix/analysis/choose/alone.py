"""The loops that are offered apart from the sections: a break, a riff or a voice by itself."""

from collections.abc import Sequence
from itertools import compress, product

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.presence import likeness
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.section_parts import PartFinder
from tuimix.analysis.choose.whole_mix import is_mix_tile
from tuimix.analysis.separate.shapes import cosine

# In dB: the least cleanness, and how much cleaner one must be than a tile of the same instrument.
_ALONE_DB, _ALONE_CLEANER_DB = 4.0, 1.0
# Drums that are this clean may be a second drum loop, and not a piece of the first.
_OWN_DRUM_LOOP_DB = 12
# A loop plays bare within so many dB of its whole segment. Unless it is this clean, that may just
# be the whole band.
_BARE_DB, _BARE_CLEAN_DB = -1.0, 8.0
# It is made longer, to hold more of its phrase, if that costs less than this.
_LONGER_DB = 1.5
# By their spectra: the same notes. By their waveforms: the same sound.
_SAME_NOTES, _SAME_SOUND = 0.85, 0.94


def loops_apart(
    offers: Sequence[Sequence[ChosenLoop]], chosen: Sequence[ChosenLoop], finder: PartFinder
) -> list[ChosenLoop]:
    """Those that add to the `chosen`. Each offer is one loop at its lengths, shortest first."""
    apart: list[ChosenLoop] = []
    for lengths in offers:
        least = lengths[0].cleanness - _LONGER_DB
        tile = next(each for each in lengths[::-1] if each.cleanness > least)
        if _adds_to([*chosen, *apart], tile, finder):
            apart.append(tile)
    return apart


def _is_crop(tile: ChosenLoop, other: ChosenLoop) -> bool:
    """Whether the other tile already has this very sound in it."""
    return all(
        any(cosine(piece.imprint, each.imprint) > _SAME_SOUND for each in other.pieces)
        for piece in tile.pieces
    )


def _adds_to(chosen: Sequence[ChosenLoop], tile: ChosenLoop, finder: PartFinder) -> bool:
    """Whether it is a new instrument, a cleaner way to a known one, or new notes played bare."""
    if tile.cleanness <= _ALONE_DB or any(_is_crop(tile, other) for other in chosen):
        return False
    is_clean = tile.cleanness > _BARE_CLEAN_DB
    if not is_clean and is_mix_tile(tile, finder.extractor.coarse):
        return False
    rivals = [other for other in chosen if _has_notes_of(other, tile)]
    if not (is_clean and all(piece.features["prominence"] > _BARE_DB for piece in tile.pieces)):
        rivals += _same_instrument(chosen, tile, finder.pool)
    return all(tile.cleanness > rival.cleanness + _ALONE_CLEANER_DB for rival in rivals)


def _has_notes_of(other: ChosenLoop, tile: ChosenLoop) -> bool:
    pairs = product(tile.pieces, other.pieces)
    return any(likeness(one.shape, each.shape) > _SAME_NOTES for one, each in pairs)


def _same_instrument(
    chosen: Sequence[ChosenLoop], tile: ChosenLoop, pool: RatedCandidates
) -> list[ChosenLoop]:
    """A song has one kit, so what is left of its drums is nothing new, unless it is very clean."""
    if not chosen:
        return []
    loudest = [max(other.pieces, key=lambda piece: piece.energy) for other in chosen]
    same = pool.sameness(tile.pieces[0], loudest) > 0.5
    if tile.stem == "drums" and tile.cleanness < _OWN_DRUM_LOOP_DB:
        same |= [other.stem == "drums" for other in chosen]
    return list(compress(chosen, same))
