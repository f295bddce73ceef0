"""How the tiles are laid out at a size of screen, and how the cursor moves among them."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

_NARROWEST, _WIDEST = 13, 44
_FEWEST_COLUMNS = 4
_TALLEST_WAVE = 10
# A tile shows two bars at once, or as many as get enough columns for their beats to stand out.
_WHOLE_BARS, _COLUMNS_A_BAR = 2, 8
# The header and the line under it, the footer, and three lines for scenes and messages.
_CHROME = 6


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


def moved(counts: Sequence[int], columns: int, song: int, tile: int, way: str) -> tuple[int, int]:
    if way in ("left", "right"):
        return song, min(max(tile + (1 if way == "right" else -1), 0), counts[song] - 1)
    if way in ("next", "previous"):
        song = (song + (1 if way == "next" else -1)) % len(counts)
        return song, min(tile, counts[song] - 1)
    rows = [(s, start) for s, count in enumerate(counts) for start in range(0, count or 1, columns)]
    row = rows.index((song, tile - tile % columns)) + (1 if way == "down" else -1)
    song, start = rows[min(max(row, 0), len(rows) - 1)]
    return song, min(start + tile % columns, counts[song] - 1)
