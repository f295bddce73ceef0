"""How the tiles are laid out at a size of screen, and how the cursor moves among them."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from tuimix.tui.state.columns import Columns, nearest_tile

_NARROWEST, _WIDEST = 13, 44
_FEWEST_COLUMNS = 4
_TALLEST_WAVE = 10
# A tile shows two bars at once, or as many as get enough columns for their beats to stand out.
_WHOLE_BARS, _COLUMNS_A_BAR = 2, 8
# The header and the menus, the footer, and four lines for what plays, scenes, messages and hints.
_CHROME = 7


class TileLayout(NamedTuple):
    columns: int
    tile_width: int
    gap: int
    wave_width: int
    wave_rows: int


def lay_out(
    counts: Sequence[int], width: int, height: int, unbroken: Sequence[int] = ()
) -> TileLayout:
    """For songs of so many tiles. All share their columns, and fit the screen if they can.

    Rows of the `unbroken` lengths stay on one line if there is room, though others wrap unevenly.
    """
    room = max(width - 2, 6)
    most = max([_FEWEST_COLUMNS, *counts])
    fitting = max(1, room // _NARROWEST)
    columns = max([ceil(most / ceil(most / fitting)), *(n for n in unbroken if n <= fitting)])
    widest = min(_WIDEST, room // columns)
    frame = 4 if widest in (16, 17) or widest >= 20 else 2
    wave_width = widest - frame
    # In fours, the columns keep step with the beats, and a steady pulse looks steady.
    wave_width -= wave_width % 4 * (wave_width >= 12)
    tile_width = wave_width + frame
    gap = min(3, (room - columns * tile_width) // max(1, columns - 1))
    tile_rows = sum(ceil(count / columns) for count in counts) or 1
    spare = (height - _CHROME - 2 * len(counts) + 1) // tile_rows - 2
    rows = max(1 if height < 24 else 2, min(spare, _TALLEST_WAVE, max(2, wave_width // 3 - 1)))
    return TileLayout(columns, tile_width, gap, wave_width, rows)


def window_count(bars: int, wave_width: int) -> int:
    """In how many equal stretches a loop is shown. Squeezed whole, a long one would be a slab."""
    most_bars = max(_WHOLE_BARS, wave_width // _COLUMNS_A_BAR)
    return next(n for n in range(1, bars + 2) if bars % n == 0 and bars // n <= most_bars)


def moved(rows: Sequence[Columns], across: int, song: int, tile: int, way: str) -> tuple[int, int]:
    """The song and the tile that the cursor goes to, with so many columns `across` the screen."""
    column = rows[song].index(tile)
    if way in ("left", "right"):
        beyond = rows[song][column + 1 :] if way == "right" else rows[song][:column][::-1]
        return song, next((each for each in beyond if each is not None), tile)
    if way in ("next", "previous"):
        song = (song + (1 if way == "next" else -1)) % len(rows)
        return song, nearest_tile(rows[song], column)
    lines = [(s, first) for s, row in enumerate(rows) for first in line_starts(row, across) or [0]]
    line = lines.index((song, column - column % across)) + (1 if way == "down" else -1)
    song, first = lines[min(max(line, 0), len(lines) - 1)]
    return song, nearest_tile(rows[song][first : first + across], column % across)


def line_starts(row: Columns, across: int) -> list[int]:
    """The first column of each line that a row wraps onto, but for lines with no tile."""
    return [at for at in range(0, len(row), across) if {*row[at : at + across]} != {None}]
