"""From the shortlisted segments to tiles: candidates, their cleanness, and a choice of them."""

from collections.abc import Sequence

from tuimix.analysis.choose.arrangement import Arrangement, arrange
from tuimix.analysis.choose.best_loops import pick
from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.section_parts import CLEAN_ENOUGH, PartFinder
from tuimix.analysis.choose.shortlist import Shortlist
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.separate.segments import line_up, segment_length
from tuimix.analysis.separate.spectra import CoarseView
from tuimix.analysis.source.mixture import Mixture
from tuimix.music import Grid


def coarse_of(
    mixture: Mixture, grid: Grid, shortlist: Shortlist, threads: ThreadPool
) -> CoarseView:
    slowest = max(segment.beats[-1] for segment in shortlist.segments)
    length = max(segment_length(grid, shortlist.bars, mixture.rate), round(slowest * mixture.rate))
    segments = line_up(mixture, shortlist.segments, length) if grid.steady else shortlist.segments
    return CoarseView(mixture, segments, length, threads)


class Chooser:
    def __init__(self, shortlist: Shortlist, coarse: CoarseView, threads: ThreadPool) -> None:
        self.shortlist, self.threads = shortlist, threads
        candidates = Candidates(coarse, threads)
        self.extractor = candidates.extractor
        found = candidates.first_round()
        self.pool = RatedCandidates(found, coarse.originals)
        self.picks = pick(self.pool, shortlist)
        tiles = [each.tile for each in self.picks if each.tile.cleanness > CLEAN_ENOUGH]
        if freed := candidates.second_round([tile.pieces[0].candidate for tile in tiles]):
            self.pool = RatedCandidates(found + freed, coarse.originals)
            self.picks = pick(self.pool, shortlist)

    def arrangement(self, passages: Sequence[Passage]) -> Arrangement:
        finder = PartFinder(self.shortlist, self.pool, self.extractor)
        return arrange(passages, self.picks, finder, self.threads)
