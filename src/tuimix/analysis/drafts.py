"""Quick loops to play while the clean ones are made: the stems of one full stretch of the song."""

from dataclasses import replace

import numpy as np

from tuimix.analysis.describe.finish import Finisher
from tuimix.analysis.describe.labels import labelled
from tuimix.analysis.describe.loop import key_of_song, shares_of
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.separate.cells import cell_length, cut_cells
from tuimix.analysis.source.features import track_beats
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.spectrum import cut, pool
from tuimix.music import Grid, Key, Loop, Recipe

EXCERPT_SECONDS = 34


def draft_loops(mixture: Mixture, recipe: Recipe) -> tuple[Grid, Key | None, tuple[Loop, ...]]:
    rate = mixture.rate
    offset = _loudest_excerpt(mixture)
    excerpt = Mixture(
        mixture.audio[offset : offset + EXCERPT_SECONDS * rate],
        rate,
        mixture.weights,
        lambda piece, start: mixture.separate(piece, start + offset),
    )
    seconds = offset / rate
    if recipe.downbeat is not None:
        recipe = replace(recipe, downbeat=recipe.downbeat - seconds)
    features, tracking = track_beats(excerpt)
    grid, bars = find_grid(features, tracking, recipe), min(recipe.bars or 2, 4)
    cells = [cell for cell in cut_cells(features, grid, rate, bars) if cell.is_steady]
    length = cell_length(grid, bars, rate)
    cell = max(cells, key=lambda cell: cut(excerpt.audio, cell.start, length).std())
    stems = excerpt.stems_at(cell.start, length)
    finisher = Finisher(grid, rate, bars, key_of_song(features))
    loops = [
        finisher.loop(stems[name], replace(cell, start=cell.start + offset), "stems", {name: 1})
        for name, share in shares_of(stems).items()
        if share > 0.02
    ]
    shifted = replace(
        grid,
        downbeats=tuple(time + seconds for time in grid.downbeats),
        beats=tuple(time + seconds for time in grid.beats),
    )
    return shifted, finisher.key, labelled(loops)


def _loudest_excerpt(mixture: Mixture) -> int:
    sample = mixture.audio[:: mixture.rate // 1000] @ mixture.weights
    levels = np.sqrt(pool(sample**2, 1000, axis=0))
    if len(levels) <= EXCERPT_SECONDS:
        return 0
    return int(np.convolve(levels, np.ones(EXCERPT_SECONDS), "valid").argmax()) * mixture.rate
