"""From a song with a grid to its loops: cells, candidates, a choice, and the finished sound."""

from functools import partial

import numpy as np

from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.pick import pick
from tuimix.analysis.describe.finish import Finisher, with_runners_up
from tuimix.analysis.describe.layout import layout_of
from tuimix.analysis.describe.loop import shares_of
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate import tucker
from tuimix.analysis.separate.cells import Cell, cell_length, cells_to_study, line_up
from tuimix.analysis.separate.spectra import FullView, ProxyView
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.stems import separate_stems
from tuimix.audio.spectrum import Array
from tuimix.music import LOOP_COUNTS, STEMS, Loop


class LoopFinder:
    def __init__(
        self, mixture: Mixture, cells: list[Cell], finisher: Finisher, threads: ThreadPool
    ) -> None:
        self.mixture, self.finisher, self.threads = mixture, finisher, threads
        length = cell_length(finisher.grid, finisher.bars, mixture.rate)
        studied = cells_to_study(cells, length / mixture.rate)
        # For the layout, a cell that isn't studied takes after the nearest one that is.
        self._nearest = np.abs(np.arange(len(cells))[:, None] - studied).argmin(axis=1)
        chosen = [cells[index] for index in studied]
        chosen = line_up(mixture, chosen, length) if finisher.grid.steady else chosen
        self.full = FullView(mixture, chosen, length)

    def best(self, stems: Array) -> tuple[list[Loop], int]:
        """Up to ten loops, the most wanted first, and how many of them suit the song."""
        proxy = self._proxy(stems)
        choose = partial(pick, most=LOOP_COUNTS[-1], trust_stems=self.mixture.has_ready_stems)
        candidates = Candidates(proxy, self.threads)
        found = candidates.first_round()
        found += candidates.second_round(choose(found))
        picks = choose(found)

        def finish(versions: tuple[Measured, ...]) -> Loop:
            loops: list[Loop] = []
            for version in versions:
                audio = self.full.sound(version.candidate.make(self.full))
                # Heard alone, a loop shows its kind better than it did in its cell.
                in_cell = np.array(version.stem_shares)
                alone = in_cell if loops else self._stem_shares(audio)
                shares = dict(zip(STEMS, in_cell + alone, strict=True))
                cell, layout = proxy.cells[version.candidate.cell], layout_of(version, proxy)
                method = version.candidate.method
                loops.append(self.finisher.loop(audio, cell, method, shares, layout[self._nearest]))
            return with_runners_up(loops)

        loops = self.threads.run("finishing", 0.99, [partial(finish, p.versions) for p in picks])
        return loops, max(LOOP_COUNTS[0], sum(each.is_worthwhile for each in picks))

    def by_tucker(self, count: int | None) -> list[Loop]:
        """The Unmixer paper's method, and nothing else."""
        proxy = self._proxy(None)
        count = count or tucker.suitable_rank(proxy.band_power[proxy.sounding])
        extracted = tucker.extract(proxy, proxy.sounding, count)
        (found,) = self.threads.run("finding loops", 0.9, [lambda: list(extracted)])
        loops = []
        for candidate, levels in found:
            audio = self.full.sound(candidate.make(self.full))
            if audio.std() * self.full.gain > 1e-3:
                layout = np.zeros(len(proxy.cells))
                layout[proxy.sounding] = levels / levels.max()
                shares = dict(zip(STEMS, self._stem_shares(audio), strict=True))
                cell = proxy.cells[candidate.cell]
                loops.append(
                    self.finisher.loop(audio, cell, "tucker", shares, layout[self._nearest])
                )
        return loops

    def _proxy(self, stems: Array | None) -> ProxyView:
        return ProxyView(self.mixture, self.full.cells, self.full.length, stems, self.threads)

    def _stem_shares(self, audio: Array) -> Array:
        return np.array(list(shares_of(separate_stems(audio, self.mixture.rate)).values()))
