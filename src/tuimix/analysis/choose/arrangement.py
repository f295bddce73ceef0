"""A song as sections and their tiles, with the parts that it plays alone beside them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, compress

from tuimix.analysis.choose.alone import loops_apart
from tuimix.analysis.choose.best_loops import Pick
from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.cleaner_repeats import Versions
from tuimix.analysis.choose.combinations import as_combinations
from tuimix.analysis.choose.lengths import lengths_of
from tuimix.analysis.choose.section_parts import PartFinder
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.passages import Passage
from tuimix.music import MOST_SECTION_LOOPS


@dataclass(frozen=True)
class Arrangement:
    # The most characteristic first.
    sections: dict[Passage, list[ChosenLoop]]
    alone: list[ChosenLoop]

    @property
    def tiles(self) -> list[ChosenLoop]:
        return [*dict.fromkeys(chain(*self.sections.values())), *self.alone]


def arrange(
    passages: Sequence[Passage], picks: Sequence[Pick], finder: PartFinder, threads: ThreadPool
) -> Arrangement:
    phrases = [lengths_of(pick.tile, finder.shortlist, finder.pool) for pick in picks]
    loops = [tile for lengths in phrases for tile in lengths]
    passages = as_combinations(passages, [pick.tile for pick in picks], finder)
    jobs = [partial(finder.split, finder.shortlist.segments_of(p), p.bars, loops) for p in passages]
    sections: dict[Passage, list[ChosenLoop]] = {}
    chosen: list[ChosenLoop] = []
    versions = Versions(finder.shortlist, finder.pool)
    for passage, parts in zip(passages, threads.run("finding sections", 0.92, jobs), strict=True):
        tiles = [part if part in loops else versions.best(part, chosen) for part in parts]
        tiles = list(dict.fromkeys(tiles))
        new = [tile for tile in tiles if tile not in chosen]
        is_known = any(set(tiles) == set(other) for other in sections.values())
        if tiles and not is_known and len(chosen) + len(new) <= MOST_SECTION_LOOPS:
            sections[passage] = tiles
            chosen += new
    if picks and not sections:
        # A drone, or a clip in which nothing lasts.
        chosen = sections[passages[0]] = [picks[0].tile]
    offers = compress(phrases, (pick.is_worthwhile for pick in picks))
    alone = loops_apart(list(offers), chosen, finder)
    return Arrangement(sections, alone[: MOST_SECTION_LOOPS - len(chosen)])
