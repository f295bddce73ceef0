"""Picks a set of candidates that are clean, unlike each other, and together cover the song."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from tuimix.analysis.choose import quality_model, scraps
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.pool import Pool
from tuimix.analysis.choose.relations import Relations
from tuimix.analysis.choose.study import Study
from tuimix.analysis.choose.tile import Tile
from tuimix.audio.spectrum import Array
from tuimix.music import LOOP_COUNTS

RUNNERS_UP = 2
_SHORTLIST = 200
# A part with no tile counts as this clean. Past the other mark, another part matters more than
# a cleaner version.
_MISSING_DB, _ENOUGH_DB = -10.0, 8.0
# Two candidates whose spectrograms are this alike are the same loop.
_DUPLICATE = 0.9
_MOST_TAKES_OF_A_PART = 3
# How far a new part is preferred to one that may already have a tile.
_NOVELTY = 0.7
# How much each tile of a stem lessens the wish for another, in the order of STEMS.
_APPETITE = (0.6, 0.6, 0.6, 1.0)


@dataclass(frozen=True, eq=False)
class Pick:
    tile: Tile
    # Whether it adds enough to be offered unasked.
    is_worthwhile: bool


def pick(pool: Pool, study: Study) -> list[Pick]:
    """Up to ten picks. Each is the best addition to those before it."""
    if not pool.measured:
        return []
    sound = [
        scraps.is_sequenced(each) or (study.in_body(each.cell) and not scraps.fault_of([each]))
        for each in pool.measured
    ]
    kept = _shortlist(pool, np.array(sound) if any(sound) else np.ones(len(sound), bool))
    relations, cleanness = Relations(kept), np.array([pool.cleanness(each) for each in kept])
    same = quality_model.sameness(relations.pair_features())
    chosen = dict(islice(_in_order_of_merit(relations, cleanness, same), LOOP_COUNTS[-1]))
    picks = []
    for index, is_worthwhile in chosen.items():
        versions = _versions(index, list(chosen), cleanness, same, relations)
        first, *others = (Tile((kept[at],), study.bars, float(cleanness[at])) for at in versions)
        picks.append(Pick(replace(first, runners_up=tuple(others)), is_worthwhile))
    return picks


def _shortlist(pool: Pool, allowed: Array) -> list[Measured]:
    """The cleanest, but so few of any one sound that a faint part's best still gets in."""
    kept = []
    worth = np.where(allowed, [pool.cleanness(each) for each in pool.measured], -np.inf)
    for _ in range(min(_SHORTLIST, allowed.sum())):
        kept.append(pool.measured[best := int(worth.argmax())])
        worth -= 3 * pool.relations.shape[best] ** 6 + 0.15 * pool.relations.colour[best] ** 4
        worth[best] = -np.inf
    return kept


def _in_order_of_merit(
    relations: Relations, cleanness: Array, same: Array
) -> Iterator[tuple[int, bool]]:
    """Each next pick, and whether it is still worth a tile."""
    # Each candidate speaks for its part, and a part's candidates share one vote between them.
    votes = _importance(relations, same) / same.sum(axis=1)
    stem = np.array([each.stem_shares.argmax() for each in relations.measured])
    worth = np.minimum(cleanness, _ENOUGH_DB + 0.3 * (cleanness - _ENOUGH_DB))
    covered, appetite = np.full(len(same), _MISSING_DB), np.ones(len(same))
    free, wanted = np.ones(len(same), bool), np.ones(len(same), bool)
    solved = np.array(
        [m.features["by_repeats"] * m.features["fit"] > 1 for m in relations.measured]
    )
    picked: list[int] = []
    while free.any():
        gains = appetite * ((same * np.maximum(0, worth[:, None] - covered)) @ votes)
        if picked and wanted.any():
            # A whole new part is always wanted. A variation must be nearly up to the first few.
            is_fair = cleanness > 0.55 * cleanness[picked[:4]].mean() - 2.5
            is_rare = (same[:, picked] > 0.5).sum(axis=1) < _MOST_TAKES_OF_A_PART
            wanted = free & ((gains > -_MISSING_DB) | (is_fair & is_rare))
        gains *= 1 - _NOVELTY * same[:, picked].max(axis=1, initial=0)
        allowed = wanted if wanted.any() else free
        best = int(np.argmax(np.where(allowed, gains + 1e-3 * worth, -np.inf)))
        # The votes chose the loop. An exact solution is the best way of getting it.
        exact = free & solved & (relations.waveform[best] > 0.97)
        if exact.any():
            wanted[exact] = wanted[best]
            best = int(np.argmax(exact * relations.waveform[best]))
        picked.append(best)
        yield best, bool(wanted[best])
        covered += same[best] * np.maximum(0, worth[best] - covered)
        appetite[stem == stem[best]] *= _APPETITE[stem[best]]
        free &= relations.shape[best] < _DUPLICATE
        free[best] = False


def _importance(relations: Relations, same: Array) -> Array:
    """From 0 to 1: a part matters more the louder it is and the longer it plays."""
    loud = np.clip((relations.levels + 23) / 18, 0.05, 1)
    present = np.stack([(m.inside > 0.97) | (abs(m.gains - 1) < 0.2) for m in relations.measured])
    present[np.arange(len(present)), relations.cells] = True
    heard_in = ((same > 0.8) @ present.astype(np.float32) > 0).sum(axis=1)
    cells = present.shape[1]
    return loud * np.clip(heard_in / max(min(4, cells), cells / 4), 0.1, 1)


def _versions(
    first: int, firsts: list[int], cleanness: Array, same: Array, relations: Relations
) -> list[int]:
    """The pick, and the cleanest other versions of its part that aren't the very same sound."""
    versions = [first]
    for index in np.argsort(-cleanness):
        is_new = relations.waveform[index, versions].max() < 0.99 and index not in firsts
        if len(versions) <= RUNNERS_UP and same[first, index] > 0.5 and is_new:
            versions.append(int(index))
    return versions
