"""`--method unmixer`: the Unmixer paper's method as it was published, and nothing else."""

from functools import partial

import numpy as np

from tuimix.analysis.choose.whole_mix import is_mix
from tuimix.analysis.describe.finish import Finisher
from tuimix.analysis.describe.loop import stem_shares_of
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate import tucker
from tuimix.analysis.separate.cells import Cell, cell_length, cells_to_study, line_up
from tuimix.analysis.separate.spectra import FullView, ProxyView
from tuimix.analysis.source.mixture import Mixture
from tuimix.music import Loop

# At the analysis level, about 45 dB under the song.
_SILENT_RMS = 1e-3


def unmixer_loops(
    mixture: Mixture,
    cells: list[Cell],
    bars: int,
    count: int | None,
    finisher: Finisher,
    threads: ThreadPool,
) -> list[Loop]:
    length = cell_length(finisher.grid, bars, mixture.rate)
    studied = cells_to_study(cells, length / mixture.rate)
    # For the layout, a cell that isn't studied takes after the nearest one that is.
    nearest = np.abs(np.arange(len(cells))[:, None] - studied).argmin(axis=1)
    cells = [cells[index] for index in studied]
    cells = line_up(mixture, cells, length) if finisher.grid.steady else cells
    proxy = ProxyView(mixture, cells, length, threads, ("cutting cells", 0.5), with_stems=False)
    rank = count or tucker.suitable_rank(proxy)
    decompose = partial(tucker.patterns, proxy, proxy.sounding, rank)
    (patterns,) = threads.run("finding loops", 0.9, [decompose])
    view, loops = FullView(proxy), []
    for pattern in patterns:
        candidate = pattern.candidate("unmixer")
        audio = view.sound(candidate.make(view))
        if audio.std() * view.gain > _SILENT_RMS:
            shares, layout = stem_shares_of(audio, mixture.rate), pattern.layout[nearest].tolist()
            cell, whole = cells[pattern.cell], is_mix([candidate], proxy)
            loops.append(finisher.loop(audio, cell, bars, "unmixer", shares, layout, is_mix=whole))
    return loops
