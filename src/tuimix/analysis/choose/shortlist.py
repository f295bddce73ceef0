"""Which cells of a song are worth taking apart: its sections', and those where parts lie bare."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuimix.analysis.sections.form import Form
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.separate.cells import Cell
from tuimix.analysis.separate.shapes import cosines
from tuimix.audio.spectrum import Array

# How much of a song is studied. Most of an analysis goes on these seconds.
_SECONDS, _SECONDS_WITH_SECTIONS, _SECONDS_OF_LAYOUTS = 125, 160, 240
# A cell is of no interest at the first of these levels, and of full interest from the second.
_TOO_QUIET_DB = (-26, -18)
# Long cells are studied in this number at least, however long that takes.
_FEWEST_CELLS = 8


@dataclass(frozen=True, eq=False)
class Study:
    form: Form
    # The cells that are studied, in order, and the bar of the form that each starts on.
    cells: list[Cell]
    first_bars: list[int]
    bars: int
    # For every cell of the song: the studied one that is most like it, and their likeness.
    nearest: Array
    nearness: Array

    def cells_from(self, first_bar: int, count: int) -> list[int]:
        """So many cells in a row from that bar, or none unless all are studied."""
        bars = range(first_bar, first_bar + count * self.bars, self.bars)
        cells = [self.first_bars.index(bar) for bar in bars if bar in self.first_bars]
        return cells if len(cells) == count else []

    def cells_of(self, passage: Passage) -> list[int]:
        """The last hangs over the end of a passage with an odd number of bars."""
        return self.cells_from(passage.start, -(-passage.bars // self.bars))

    def run(self, first_bar: int, count: int) -> list[int]:
        """So many cells in a row, if they are in one phrase."""
        last_bar = first_bar + (count - 1) * self.bars
        fits = any(each.start <= first_bar and last_bar < each.end for each in self.form.phrases)
        return self.cells_from(first_bar, count) if fits else []

    def in_body(self, cell: int) -> bool:
        return bool(self.form.in_body[self.first_bars[cell] :][: self.bars].all())


def study_of_sections(form: Form, passages: Sequence[Passage], bars: int) -> Study:
    """Also the first few sections' best repeats, in which a part may lie barer."""
    starts = [(each.start, each.bars) for each in passages]
    starts += [(start, each.bars) for each in passages[:3] for start in each.distant_repeats[:1]]
    needed = [bar for start, count in starts for bar in range(start, start + count, bars)]
    return _study(form, form.phrase_cells(bars), bars, needed, _SECONDS_WITH_SECTIONS)


def study_of_loops(
    form: Form, passages: Sequence[Passage], cells: Sequence[Cell], bars: int
) -> Study:
    """Each section lends its first cell, so that the tiles are of the song itself."""
    firsts = [form.bar_at(cell.start) for cell in cells if cell.is_steady]
    needed = [bar for bar in firsts if any(0 <= bar - each.start < bars for each in passages)]
    return _study(form, cells, bars, needed, _SECONDS)


def study_of_layouts(form: Form, cells: Sequence[Cell], bars: int) -> Study:
    """Most of the song: a decomposition tells parts apart by the cells in which they play."""
    return _study(form, cells, bars, (), _SECONDS_OF_LAYOUTS)


def _study(
    form: Form, cells: Sequence[Cell], bars: int, needed: Sequence[int], seconds: float
) -> Study:
    """The cells that start on the `needed` bars, and others up to so many seconds in all."""
    firsts = np.array([form.bar_at(cell.start) for cell in cells])
    rows = np.minimum(firsts[:, None] + np.arange(bars), len(form.cells) - 1)
    # (cells, steps, bands) of magnitudes.
    sounds = np.concatenate([form.bars.notes, form.bars.bands], axis=-1)[rows]
    sounds = sounds.reshape(len(cells), -1, sounds.shape[-1])
    chosen = [index for index, first in enumerate(firsts) if first in needed]
    usable = np.array([cell.is_steady for cell in cells]) & form.bars.sounding[rows].any(axis=1)
    most = max(_FEWEST_CELLS, int(seconds / np.median([cell.beats[-1] for cell in cells])))
    chosen = sorted(
        _with_bare_cells(chosen, sounds, form.bars.levels[rows].max(axis=1), usable, most)
    ) or [0]
    flat = sounds.reshape(len(cells), -1)
    nearest = ((flat[chosen] ** 2).sum(axis=1) - 2 * flat @ flat[chosen].T).argmin(axis=1)
    nearness = form.bars.likeness[rows, rows[chosen][nearest]].mean(axis=1)
    return Study(form, [cells[i] for i in chosen], firsts[chosen].tolist(), bars, nearest, nearness)


def _with_bare_cells(
    chosen: list[int], sounds: Array, levels: Array, usable: Array, most: int
) -> list[int]:
    """Adds cells one by one: each the least like any that is there, in the sounds that it has."""
    free = usable.copy()
    free[chosen] = False
    if len(chosen) + free.sum() <= most:
        return chosen + np.flatnonzero(free).tolist()
    timbres = np.sqrt((sounds**2).mean(axis=1))
    apart, weight = 1 - cosines(timbres), np.interp(levels, _TOO_QUIET_DB, (0, 1))
    chosen = list(chosen)
    while len(chosen) < most:
        distance = apart[:, chosen].min(axis=1, initial=1)
        chosen.append(best := int(np.argmax(np.where(free, distance * weight, -1))))
        free[best] = False
    return chosen
