"""A song as sections and their tiles, with the parts that it plays alone beside them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

from tuimix.analysis.choose.combinations import as_combinations
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.parts import CLEAN_ENOUGH, PartFinder
from tuimix.analysis.choose.pick import Pick
from tuimix.analysis.choose.pool import Pool
from tuimix.analysis.choose.presence import likeness, play_together, repeats_in
from tuimix.analysis.choose.tile import Tile, mean_cleanness
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.separate.shapes import cosine
from tuimix.music import MOST_SECTION_LOOPS

# A loop carries on into the next cell with a candidate that is this likely the same instrument,
# and at most so many dB less clean.
_SAME_PART, _LESS_CLEAN = 0.6, 4.0
# Two cells of a part that are this alike are one bar pair played twice.
_REPEATED = 0.95
# A loop apart from the sections is this clean, in dB. If a section has its notes, it is so much
# cleaner than that tile.
_ALONE_DB, _ALONE_CLEANER_DB = 2.0, 1.5
# It plays bare when it is within so many dB of its whole cell, and this clean.
_BARE_DB, _BARE_CLEAN_DB = -1.0, 8.0
# It is made longer, to hold more of its phrase, if that costs less than this.
_LONGER_DB = 1.5
# By their spectra: the same notes. By their waveforms: the same sound.
_SAME_NOTES, _SAME_SOUND = 0.85, 0.97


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
    passages = as_combinations(passages, [pick.tile for pick in picks], finder)
    jobs = [partial(finder.split, finder.study.cells_of(p), p.bars, loops) for p in passages]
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
    alone: list[Tile] = []
    for pick, lengths in zip(picks, phrases, strict=True):
        tile = next(
            each for each in lengths[::-1] if each.cleanness > pick.tile.cleanness - _LONGER_DB
        )
        if pick.is_worthwhile and _adds_to(chosen + alone, tile, finder.pool):
            alone.append(tile)
    return Arrangement(sections, alone[: MOST_SECTION_LOOPS - len(chosen)])


def _lengths(pick: Pick, finder: PartFinder) -> list[Tile]:
    """The pick, then twice and four times as much of its part, while that brings other notes."""
    study, pool = finder.study, finder.pool
    (first,) = pick.tile.pieces
    bar = study.first_bars[first.cell]
    phrase = next(phrase for phrase in study.form.phrases if bar < phrase.end)
    tiles = [pick.tile]
    for count in (2, 4):
        bars = count * study.bars
        cells = study.run(bar - (bar - phrase.start) % bars, count)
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
    others = [
        each
        for each in pool.in_cell(cell)
        if pool.cleanness(each) > least and not play_together(first, each)
    ]
    if not others or repeats_in(first, cell):
        return None
    same = dict(zip(others, pool.sameness(first, others), strict=True))
    best = max(others, key=lambda each: pool.cleanness(each) + 20 * same[each])
    is_level = abs(best.features["level"] - first.features["level"]) < 4
    return best if same[best] > _SAME_PART and is_level else None


def _is_crop(tile: Tile, other: Tile) -> bool:
    """Whether the other tile already has this very sound in it."""
    return all(
        any(cosine(piece.imprint, each.imprint) > _SAME_SOUND for each in other.pieces)
        for piece in tile.pieces
    )


def _adds_to(chosen: Sequence[Tile], tile: Tile, pool: Pool) -> bool:
    """Whether it is a new instrument, a cleaner way to a known one, or new notes played bare."""
    firsts = [max(other.pieces, key=lambda piece: piece.energy) for other in chosen]
    same = pool.sameness(tile.pieces[0], firsts) if chosen else ()
    kin = [other for other, chance in zip(chosen, same, strict=True) if chance > 0.5]

    def has_its_notes(other: Tile) -> bool:
        best = [max(likeness(a.shape, b.shape) for b in other.pieces) for a in tile.pieces]
        return bool(max(best) > _SAME_NOTES)

    if any(_is_crop(tile, other) for other in chosen):
        return False
    is_bare = all(piece.features["prominence"] > _BARE_DB for piece in tile.pieces)
    rivals = [other for other in chosen if has_its_notes(other)]
    rivals += [] if is_bare and tile.cleanness > _BARE_CLEAN_DB else kin
    return tile.cleanness > max(
        [_ALONE_DB, *(each.cleanness + _ALONE_CLEANER_DB for each in rivals)]
    )
