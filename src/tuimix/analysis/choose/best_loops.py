"""Picks candidates that are clean, unlike each other, and together cover the song's parts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from tuimix.analysis.choose import quality_model, scraps
from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.presence import INSIDE
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.relations import Relations
from tuimix.analysis.choose.shortlist import Shortlist
from tuimix.audio.spectrum import Array
from tuimix.music import STEMS

RUNNERS_UP = 2
# More than plain loops have tiles: most picks of a full song are already in its sections.
_MOST_PICKS = 14
_FINALISTS = 150
# Among the finalists, what a candidate loses in dB for one that is already there and just like it.
_CROWDING_DB = 3
# A part with no tile counts as this clean, in dB.
_MISSING_DB = -10.0
# Two candidates whose spectrograms are this alike are the same loop.
_DUPLICATE = 0.9
# By their waveforms' correlation: two ways to the same loop, and the very same sound.
_TWINS, _SAME_SOUND = 0.97, 0.99
# An instrument gets a second tile, of other notes, if that is this clean and within so many dB of
# its first.
_MOST_OF_A_PART, _FAIR_DB, _VARIATION_DB = 2, 3.0, 6.0
# A part is of no account at the first of these levels, in dB, and of full account from the second.
_LEVELS = (-23, -5)
# A stem is a main one if it is no scrap in this share of the segments.
_MAIN_SHARE = 0.3
# A sequenced loop that is this clean is whole: what has some of its waveform is a piece or a blend.
_EXACT_DB, _SHARES_WAVEFORM = 16, 0.5


@dataclass(frozen=True, eq=False)
class Pick:
    tile: ChosenLoop
    # Whether it adds enough to be offered unasked.
    is_worthwhile: bool


def pick(pool: RatedCandidates, shortlist: Shortlist) -> list[Pick]:
    """The worthwhile picks come first. Each is the best addition to those before it."""
    if not pool.measured:
        return []
    kept = _finalists(pool, _loopable(pool, shortlist))
    relations, cleanness = Relations(kept), np.array([pool.cleanness(each) for each in kept])
    same = quality_model.sameness(relations.pair_features())
    chosen = dict(islice(_in_order_of_merit(relations, cleanness, same), _MOST_PICKS))
    picks = []
    for index, is_worthwhile in chosen.items():
        versions = _versions(index, list(chosen), cleanness, same, relations)
        first, *others = (
            ChosenLoop((kept[at],), shortlist.bars, float(cleanness[at])) for at in versions
        )
        picks.append(Pick(replace(first, runners_up=tuple(others)), is_worthwhile))
    return picks


def _loopable(pool: RatedCandidates, shortlist: Shortlist) -> Array:
    """Which candidates are no scraps. Where all are, as in a drone, all have to do."""
    loopable = [
        scraps.is_sequenced(each)
        or (shortlist.in_body(each.segment) and not scraps.fault_of([each]))
        for each in pool.measured
    ]
    return np.array(loopable) | (not any(loopable))


def _finalists(pool: RatedCandidates, allowed: Array) -> list[Measured]:
    """The cleanest, but so few of any one sound that a faint part's best still gets in."""
    kept = []
    worth = np.where(allowed, [pool.cleanness(each) for each in pool.measured], -np.inf)
    for _ in range(min(_FINALISTS, allowed.sum())):
        kept.append(pool.measured[best := int(worth.argmax())])
        worth -= _CROWDING_DB * pool.relations.shape[best] ** 6
        worth[best] = -np.inf
    return kept


def _in_order_of_merit(
    relations: Relations, cleanness: Array, same: Array
) -> Iterator[tuple[int, bool]]:
    """Each next pick, and whether it is still worth a tile."""
    # Each candidate speaks for its part, and a part's candidates share one vote between them.
    votes = _importance(relations, same) / same.sum(axis=1)
    is_exact = np.array([*map(scraps.is_sequenced, relations.measured)]) & (cleanness > _EXACT_DB)
    stems = np.array([each.stem_shares.argmax() for each in relations.measured])
    is_main_stem = _are_main_stems(relations)
    covered = np.full(len(same), _MISSING_DB)
    free, wanted = np.ones(len(same), bool), np.ones(len(same), bool)
    picked: list[int] = []
    while free.any():
        gains = (same * np.maximum(0, cleanness[:, None] - covered)) @ votes
        if picked and wanted.any():
            is_variation = same[:, picked] > 0.5
            first = (is_variation * cleanness[picked]).max(axis=1)
            is_fair = (cleanness > first - _VARIATION_DB) & (cleanness > _FAIR_DB)
            is_fair &= is_variation.sum(axis=1) < _MOST_OF_A_PART
            is_piece = (relations.waveform[:, picked] > _SHARES_WAVEFORM) @ is_exact[picked]
            # A whole new part is always wanted, and so is a main stem, however hard it is to free.
            is_new = is_main_stem & ~np.isin(stems, stems[picked]) & ~is_exact[picked].any()
            wanted = free & ~is_piece & (is_fair | is_new | (gains > -_MISSING_DB))
        allowed = wanted if wanted.any() else free
        best = int(np.argmax(np.where(allowed, gains + 1e-3 * cleanness, -np.inf)))
        is_wanted = bool(wanted[best])
        # The votes chose the loop. Any of its twins may be the best way of getting it.
        twins = free & (relations.waveform[best] > _TWINS)
        best = int(np.argmax(np.where(twins, cleanness, -np.inf)))
        picked.append(best)
        yield best, is_wanted
        covered += same[best] * np.maximum(0, cleanness[best] - covered)
        free &= relations.shape[best] < _DUPLICATE
        free[best] = False


def _are_main_stems(relations: Relations) -> Array:
    """Which candidates are plain stems, of a stem that is there in many segments."""
    routes = [each.route for each in relations.measured]
    least = max(2, _MAIN_SHARE * len(set(relations.segments)))
    plain = [("stems", stem) for stem in STEMS if routes.count(("stems", stem)) >= least]
    return np.array([route in plain for route in routes])


def _importance(relations: Relations, same: Array) -> Array:
    """From 0 to 1: a part matters more the louder it is and the longer it plays."""
    loud = np.interp(relations.levels, _LEVELS, (0.05, 1))
    present = np.stack(
        [(m.inside > INSIDE) | (abs(m.gains - 1) < scraps.GAIN_SLACK) for m in relations.measured]
    )
    present[np.arange(len(present)), relations.segments] = True
    heard_in = ((same > 0.8) @ present.astype(np.float32) > 0).sum(axis=1)
    # One that plays in a quarter of the segments, or in four of a few, is as important as any.
    segments = present.shape[1]
    return loud * np.clip(heard_in / max(min(4, segments), segments / 4), 0.1, 1)


def _versions(
    first: int, firsts: list[int], cleanness: Array, same: Array, relations: Relations
) -> list[int]:
    """The pick, and the cleanest other versions of its part that aren't the very same sound."""
    versions = [first]
    for index in np.argsort(-cleanness):
        is_new = relations.waveform[index, versions].max() < _SAME_SOUND and index not in firsts
        if len(versions) <= RUNNERS_UP and same[first, index] > 0.5 and is_new:
            versions.append(int(index))
    return versions
