"""A song as sections and their tiles, with the parts that it plays alone beside them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.parts import CLEAN_ENOUGH, PartFinder
from tuimix.analysis.choose.pick import Pick
from tuimix.analysis.choose.presence import likeness, repeats_in
from tuimix.analysis.choose.tile import Tile, mean_cleanness
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.passages import Passage
from tuimix.music import MOST_SECTION_LOOPS

# A loop carries on into the next cell with a candidate that is this likely the same instrument,
# and at most so many dB less clean.
_SAME_PART, _LESS_CLEAN = 0.6, 4.0
# Two cells of a part that are this alike are one bar pair played twice.
_REPEATED = 0.95
# A cell is sequenced when loops that repeat as waveforms have this share of its energy.
_SEQUENCED = 0.85
# A loop apart from the sections is this clean, in dB. If a section has its notes, it is so much
# cleaner than that tile.
_ALONE_DB, _ALONE_CLEANER_DB = 6.0, 3.0
_SAME_NOTES = 0.85


@dataclass(frozen=True)
class Arrangement:
    # The most characteristic first.
    sections: dict[Passage, list[Tile]]
    alone: list[Tile]

    @property
    def tiles(self) -> list[Tile]:
        return [*dict.fromkeys(chain(*self.sections.values())), *self.alone]


def arrange(
    passages: Sequence[Passage], picks: Sequence[Pick], finder: PartFinder, threads: ThreadPool
) -> Arrangement:
    phrases = [_lengths(pick, finder) for pick in picks]
    loops = [tile for lengths in phrases for tile in lengths]
    passages = [_one_combination(passage, picks, finder) for passage in passages]
    jobs = [partial(finder.split, _cells(p, finder), p.bars, loops) for p in passages]
    sections: dict[Passage, list[Tile]] = {}
    chosen: list[Tile] = []
    for passage, parts in zip(passages, threads.run("finding sections", 0.92, jobs), strict=True):
        tiles = [part if part in loops else finder.best_version(part, chosen) for part in parts]
        tiles = list(dict.fromkeys(tiles))
        new = [tile for tile in tiles if tile not in chosen]
        is_known = any(set(tiles) == set(other) for other in sections.values())
        if tiles and not is_known and len(chosen) + len(new) <= MOST_SECTION_LOOPS:
            sections[passage] = tiles
            chosen += new
    offered = (own[-1] for pick, own in zip(picks, phrases, strict=True) if pick.is_worthwhile)
    alone = [tile for tile in offered if _adds_to(chosen, tile)]
    return Arrangement(sections, alone[: MOST_SECTION_LOOPS - len(chosen)])


def _cells(passage: Passage, finder: PartFinder) -> list[int]:
    bars = range(passage.start, passage.start + passage.bars, finder.study.bars)
    return [finder.study.first_bars.index(bar) for bar in bars]


def _lengths(pick: Pick, finder: PartFinder) -> list[Tile]:
    """The pick, then twice and four times as much of its part, while that brings other notes."""
    study, pool = finder.study, finder.pool
    (first,) = pick.tile.pieces
    bar = study.first_bars[first.cell]
    phrase = next(phrase for phrase in study.form.phrases if bar < phrase.end)
    tiles = [pick.tile]
    for count in (2, 4):
        bars = count * study.bars
        cells = study.run(bar - (bar - phrase.start) % bars, count) or []
        found = [first if cell == first.cell else _sequel(first, cell, finder) for cell in cells]
        pieces = tuple(piece for piece in found if piece)
        if len(pieces) < count:
            break
        halves = zip(pieces, pieces[count // 2 :], strict=False)
        if any(likeness(one.shape, other.shape) < _REPEATED for one, other in halves):
            estimates = [pool.cleanness(piece) for piece in pieces]
            tiles.append(Tile(pieces, bars, mean_cleanness(pieces, estimates), (pick.tile,)))
    return tiles


def _sequel(first: Measured, cell: int, finder: PartFinder) -> Measured | None:
    """The same instrument in another cell, if it is nearly as clean there."""
    pool = finder.pool
    least = min(pool.cleanness(first) - _LESS_CLEAN, 3 * CLEAN_ENOUGH)
    others = [each for each in pool.in_cell(cell) if pool.cleanness(each) > least]
    if not others or repeats_in(first, cell):
        return None
    same = dict(zip(others, pool.sameness(first, others), strict=True))
    best = max(others, key=lambda each: pool.cleanness(each) + 20 * same[each])
    is_level = abs(best.features["level"] - first.features["level"]) < 4
    return best if same[best] > _SAME_PART and is_level else None


def _one_combination(passage: Passage, picks: Sequence[Pick], finder: PartFinder) -> Passage:
    """Where sequenced loops come and go within a phrase, its fullest stretch without a change."""
    pieces = [pick.tile.pieces[0] for pick in picks if pick.tile.cleanness > CLEAN_ENOUGH]
    cells = _cells(passage, finder)
    playing = [[piece for piece in pieces if repeats_in(piece, cell)] for cell in cells]
    energies = (finder.extractor.shapes[cells] ** 2).sum(axis=(1, 2))
    explained = np.array([sum(piece.energy for piece in each) for each in playing]) / energies
    counts = [len(each) for each in playing]
    if explained.min() < _SEQUENCED or min(counts) == max(counts):
        return passage
    first = last = int(np.argmax(counts))
    while counts[last + 1 : last + 2] == [counts[first]]:
        last += 1
    cell_bars = finder.study.bars
    bars = min(2 ** int(np.log2(last + 1 - first)) * cell_bars, passage.bars - first * cell_bars)
    return (
        replace(passage, start=passage.start + first * cell_bars, bars=bars)
        if bars > 1
        else passage
    )


def _adds_to(chosen: Sequence[Tile], tile: Tile) -> bool:
    def has_its_notes(other: Tile) -> bool:
        best = [max(likeness(a.shape, b.shape) for b in other.pieces) for a in tile.pieces]
        return bool(np.mean(best) > _SAME_NOTES)

    rivals = [other.cleanness + _ALONE_CLEANER_DB for other in chosen if has_its_notes(other)]
    return tile.cleanness > max([_ALONE_DB, *rivals])
