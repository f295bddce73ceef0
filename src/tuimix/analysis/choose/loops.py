"""From a song with a grid to its loops: cells, candidates, a choice, and the finished sound."""

from functools import partial

import numpy as np

from tuimix.analysis.choose.candidates import Candidates
from tuimix.analysis.choose.features import Measured
from tuimix.analysis.choose.pick import pick
from tuimix.analysis.describe.finish import Finisher, with_runners_up
from tuimix.analysis.describe.layout import layout_of
from tuimix.analysis.describe.loop import shares_of
from tuimix.analysis.parallel.thread_pool import Workers
from tuimix.analysis.separate import tucker
from tuimix.analysis.separate.cells import Cell, cell_length, cells_to_study, line_up
from tuimix.analysis.separate.spectra import Full, Sketch
from tuimix.analysis.source.signal import Material
from tuimix.analysis.stems import separate_stems
from tuimix.audio.spectrum import Array
from tuimix.music import LOOP_COUNTS, STEMS, Loop


class LoopFinder:
    def __init__(
        self, material: Material, cells: list[Cell], finisher: Finisher, workers: Workers
    ) -> None:
        self.material, self.finisher, self.workers = material, finisher, workers
        length = cell_length(finisher.grid, finisher.bars, material.rate)
        studied = cells_to_study(cells, length / material.rate)
        # For the layout, a cell that isn't studied takes after the nearest one that is.
        self._nearest = np.abs(np.arange(len(cells))[:, None] - studied).argmin(axis=1)
        chosen = [cells[index] for index in studied]
        chosen = line_up(material, chosen, length) if finisher.grid.steady else chosen
        self.full = Full(material, chosen, length)

    def best(self, stems: Array) -> tuple[list[Loop], int]:
        """Up to ten loops, the most wanted first, and how many of them suit the song."""
        sketch = self._sketch(stems)
        choose = partial(pick, most=LOOP_COUNTS[-1], trust_stems=self.material.has_ready_stems)
        candidates = Candidates(sketch, self.workers)
        found = candidates.first_round()
        found += candidates.second_round(choose(found))
        picks = choose(found)

        def finish(takes: tuple[Measured, ...]) -> Loop:
            loops: list[Loop] = []
            for take in takes:
                audio = self.full.sound(take.candidate.make(self.full))
                # Heard alone, a loop shows its kind better than it did in its cell.
                in_cell = np.array(take.stem_shares)
                alone = in_cell if loops else self._stem_shares(audio)
                shares = dict(zip(STEMS, in_cell + alone, strict=True))
                cell, layout = sketch.cells[take.candidate.cell], layout_of(take, sketch)
                method = take.candidate.method
                loops.append(self.finisher.loop(audio, cell, method, shares, layout[self._nearest]))
            return with_runners_up(loops)

        loops = self.workers.run("finishing", 0.99, [partial(finish, p.takes) for p in picks])
        return loops, max(LOOP_COUNTS[0], sum(each.is_worthwhile for each in picks))

    def by_tucker(self, count: int | None) -> list[Loop]:
        """The Unmixer paper's method, and nothing else."""
        sketch = self._sketch(None)
        count = count or tucker.suitable_rank(sketch.band_power[sketch.sounding])
        extracted = tucker.extract(sketch, sketch.sounding, count)
        (found,) = self.workers.run("finding loops", 0.9, [lambda: list(extracted)])
        loops = []
        for candidate, levels in found:
            audio = self.full.sound(candidate.make(self.full))
            if audio.std() * self.full.gain > 1e-3:
                layout = np.zeros(len(sketch.cells))
                layout[sketch.sounding] = levels / levels.max()
                shares = dict(zip(STEMS, self._stem_shares(audio), strict=True))
                cell = sketch.cells[candidate.cell]
                loops.append(
                    self.finisher.loop(audio, cell, "tucker", shares, layout[self._nearest])
                )
        return loops

    def _sketch(self, stems: Array | None) -> Sketch:
        return Sketch(self.material, self.full.cells, self.full.length, stems, self.workers)

    def _stem_shares(self, audio: Array) -> Array:
        return np.array(list(shares_of(separate_stems(audio, self.material.rate)).values()))
