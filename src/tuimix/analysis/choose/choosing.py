"""From the cells under study to tiles: candidates, their cleanness, and a choice among them."""

from collections.abc import Sequence

from tuimix.analysis.choose.arrangement import Arrangement, arrange
from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.parts import CLEAN_ENOUGH, PartFinder
from tuimix.analysis.choose.pick import pick
from tuimix.analysis.choose.pool import Pool
from tuimix.analysis.choose.study import Study
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.separate.cells import cell_length, line_up
from tuimix.analysis.separate.spectra import ProxyView
from tuimix.analysis.source.mixture import Mixture
from tuimix.music import Grid


def proxy_of(mixture: Mixture, grid: Grid, study: Study, threads: ThreadPool) -> ProxyView:
    slowest = max(cell.beats[-1] for cell in study.cells)
    length = max(cell_length(grid, study.bars, mixture.rate), round(slowest * mixture.rate))
    cells = line_up(mixture, study.cells, length) if grid.steady else study.cells
    return ProxyView(mixture, cells, length, threads)


class Chooser:
    def __init__(self, study: Study, proxy: ProxyView, threads: ThreadPool) -> None:
        self.study, self.threads = study, threads
        candidates = Candidates(proxy, threads)
        self.extractor = candidates.extractor
        found = candidates.first_round()
        self.pool = Pool(found, proxy.originals)
        self.picks = pick(self.pool, study)
        tiles = [each.tile for each in self.picks if each.tile.cleanness > CLEAN_ENOUGH]
        if freed := candidates.second_round([tile.pieces[0].candidate for tile in tiles]):
            self.pool = Pool(found + freed, proxy.originals)
            self.picks = pick(self.pool, study)

    def arrangement(self, passages: Sequence[Passage]) -> Arrangement:
        finder = PartFinder(self.study, self.pool, self.extractor)
        return arrange(passages, self.picks, finder, self.threads)
