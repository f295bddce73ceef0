"""Picks a set of candidates that are clean, unlike each other, and together cover the song."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuimix.analysis.choose import judge
from tuimix.analysis.choose.measure import Measured
from tuimix.analysis.choose.relate import Relations
from tuimix.audio.spectrum import Array

SHORTLIST = 160
RUNNERS_UP = 2
# Against the song's usual level. Anything quieter would be a silent tile.
QUIETEST_DB = -26
FLOOR_DB = -6.0
WORTH = 1.0
DUP = 0.9


@dataclass(frozen=True, eq=False)
class Pick:
    # The best take of a part, then its runners-up.
    takes: tuple[Measured, ...]
    # Its estimated cleanness in dB, and whether it adds enough to be offered unasked.
    cleanness: float
    is_worthwhile: bool


def pick(measured: Sequence[Measured], most: int) -> list[Pick]:
    """Up to `most` picks. Each is the best addition to those before it."""
    measured = [m for m in measured if m.traits["level"] > QUIETEST_DB] or measured[:1]
    relations = Relations(measured)
    return pick_judged(relations, judge.cleanness(relations.traits()), most)


def pick_judged(relations: Relations, cleanness: Array, most: int) -> list[Pick]:
    kept = _shortlist(relations, cleanness)
    measured, cleanness = [relations.measured[index] for index in kept], cleanness[kept]
    relations = Relations(measured)
    same = judge.sameness(relations.pair_traits())
    np.fill_diagonal(same, 1)
    # Each candidate stands for its part, and a part's candidates share one vote between them.
    weight = _importance(relations, same) / same.sum(axis=1)
    covered = np.full(len(measured), FLOOR_DB)
    free = np.ones(len(measured), bool)
    chosen: list[tuple[int, float]] = []
    while len(chosen) < most and free.any():
        gains = (same * np.maximum(0, cleanness[:, None] - covered)) @ weight
        best = int(np.argmax(np.where(free, gains + 1e-3 * cleanness, -np.inf)))
        covered += same[best] * np.maximum(0, cleanness[best] - covered)
        free &= relations.shape[best] < DUP
        free[best] = False
        chosen.append((best, float(gains[best])))
    firsts = [index for index, _ in chosen]
    return [
        Pick(
            tuple(measured[take] for take in _takes(index, firsts, cleanness, same, relations)),
            float(cleanness[index]),
            gain > WORTH,
        )
        for index, gain in chosen
    ]


def _shortlist(relations: Relations, cleanness: Array) -> list[int]:
    """The cleanest, but so few of any one sound that a faint part's best still gets in."""
    kept: list[int] = []
    crowding = np.zeros(len(cleanness))
    for _ in range(min(SHORTLIST, len(cleanness))):
        kept.append(best := int(np.argmax(cleanness - crowding)))
        crowding += 3 * relations.shape[best] ** 6
        crowding[best] = np.inf
    return kept


def _importance(relations: Relations, same: Array) -> Array:
    """From 0 to 1: a part matters when it is loud enough to hear and plays for a while."""
    audible = np.clip((relations.levels + 22) / 8, 0.05, 1)
    present = np.stack([m.inside > 0.9 for m in relations.measured])
    cells = (same[:, :, None] * present).max(axis=1).sum(axis=1)
    return audible * np.clip(cells / min(5, present.shape[1]), 0.2, 1)


def _takes(
    first: int, firsts: list[int], cleanness: Array, same: Array, relations: Relations
) -> list[int]:
    takes = [first]
    is_its_own = (same[first] >= same[firsts].max(axis=0)) & (same[first] > 0.5)
    for index in np.argsort(-cleanness):
        is_new = relations.waveform[index, takes].max() < 0.99 and index not in firsts
        if len(takes) <= RUNNERS_UP and is_its_own[index] and is_new:
            takes.append(int(index))
    return takes
