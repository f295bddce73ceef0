"""A song along a line of columns: its sections, a ruler of bars, and a lane for each stem."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import ceil, floor
from typing import NamedTuple

from rich.cells import cell_len

from tuimix.audio.bars import Bars
from tuimix.library.outlines import Outlines
from tuimix.text import minutes
from tuimix.tui.widgets.lines import Line, Span, Target
from tuimix.tui.widgets.song_wave import Dots, wave

# In columns: the least room between lines over the wave, and for a number on the ruler.
_LINE_ROOM, _NUMBER_ROOM = 3, 6
_TIME_ROOM, _TIME_STEPS = 7, (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800)
Cell = tuple[str, str]


class Region(NamedTuple):
    """A section, a sung line, or the place where a tile was cut."""

    start: float
    end: float
    label: str
    ink: str


@dataclass(frozen=True)
class Axis:
    bars: Bars
    window: tuple[float, float]
    width: int
    marked: tuple[float, float]
    playhead: float | None
    # Whether the beats are drawn over the waves, and not only behind them.
    shows_grid: bool

    def column(self, seconds: float) -> int:
        left, right = self.window
        return floor((seconds - left) / (right - left) * self.width + 1e-6)

    @cached_property
    def marked_columns(self) -> range:
        first, last = map(self.column, self.marked)
        return range(first, max(last, first + 1))

    @cached_property
    def beat_columns(self) -> float:
        return self.width * 60 / self.bars.grid.bpm / (self.window[1] - self.window[0])

    @cached_property
    def lines(self) -> dict[int, bool]:
        """The columns of the beats that there is room to draw, and whether each starts a bar."""
        bars, room = self.bars, _LINE_ROOM * (1 if self.shows_grid else 2)
        beats = bars.times if self.beat_columns >= room else []
        starts = bars.lines if self.beat_columns * bars.per_bar >= room else []
        found = {self.column(time): False for time in beats}
        found |= {self.column(bars.times[beat]): True for beat in starts}
        return {column: is_bar for column, is_bar in found.items() if 0 <= column < self.width}


def _line(cells: Iterable[Cell], target: Target) -> Line:
    runs = groupby(cells, key=lambda cell: cell[1])
    return tuple(Span("".join(text for text, _ in run), ink, target) for ink, run in runs)


def _write(cells: list[Cell], column: int, text: str, ink: str) -> None:
    for character in text:
        if (size := cell_len(character)) and column + size <= len(cells):
            cells[column : column + size] = [(character, ink), ("", ink)][:size]
            column += size


def ruler(axis: Axis, target: Target) -> list[Line]:
    bars, width = axis.bars, axis.width
    numbers: list[Cell] = [(" ", "quiet")] * width
    rule: list[Cell] = [("─", "faint")] * width
    every = next(2**n for n in range(20) if 2**n * axis.beat_columns * bars.per_bar >= _NUMBER_ROOM)
    for column, is_bar in axis.lines.items():
        rule[column] = ("┴" if is_bar else "·", "faint")
    for number in range(1, len(bars.lines) + 1, every):
        if 0 <= (column := axis.column(bars.times[bars.start_of(number)])) < width:
            rule[column] = ("┴", "quiet")
            if column + len(str(number)) <= width:
                _write(numbers, column, str(number), "quiet")
    for column in range(max(0, axis.marked_columns[0]), min(width, axis.marked_columns.stop)):
        rule[column] = ("┷" if rule[column][0] == "┴" else "━", "accent bold")
    if axis.playhead is not None and 0 <= (head := axis.column(axis.playhead)) < width:
        rule[head] = ("▼", "text bold")
    return [_line(numbers, target), _line(rule, target)]


def clock(axis: Axis, target: Target) -> Line:
    """Minutes and seconds, each starting at its own time."""
    (left, right), cells = axis.window, [(" ", "faint")] * axis.width
    least = _TIME_ROOM * (right - left) / axis.width
    every = next((each for each in _TIME_STEPS if each >= least), 3600 * ceil(least / 3600))
    for seconds in range(every * ceil(max(left, 0) / every), ceil(right), every):
        if (column := axis.column(seconds)) + len(text := minutes(seconds)) <= axis.width:
            _write(cells, column, text, "faint")
    return _line(cells, target)


def region_strip(axis: Axis, given: Sequence[Region], target: Target) -> Line:
    """Later ones cover earlier ones. A label may run on to the next, and keeps words whole."""
    owners: list[Region | None] = [None] * axis.width
    for region in given:
        first, last = axis.column(region.start), axis.column(region.end)
        for column in range(max(first, 0), min(max(last, first + 1), axis.width)):
            owners[column] = region
    runs = [(owner, len([*run])) for owner, run in groupby(owners)]
    cells: list[Cell] = [(" ", "text")] * axis.width
    column = 0
    for (owner, length), (after, gap) in zip(runs, [*runs[1:], (None, 0)], strict=True):
        if owner:
            _write(cells, column, "├".ljust(length, "─"), owner.ink)
            room = length - 1 + (0 if after else gap)
            forms = (owner.label, owner.label.partition(" ")[0], "")
            _write(cells, column + 1, next(f for f in forms if cell_len(f) <= room), owner.ink)
        column += length
    return _line(cells, target)


def lane(
    axis: Axis, outlines: Outlines | None, index: int, rows: int, ink: str, *, plain: bool
) -> list[Line]:
    waves = [[(" ", False)] * axis.width] * rows
    if outlines and index < len(outlines.lows):
        waves = wave(outlines, index, axis.window, axis.width, rows, plain)
    head = None if axis.playhead is None else axis.column(axis.playhead)
    marked, lines = axis.marked_columns, axis.lines
    outside = ink if axis.shows_grid else f"{ink} soft"

    def cell(column: int, drawn: Dots) -> Cell:
        (text, is_low), tint = drawn, " lit:accent" * (column in marked)
        if column == head:
            return "│", f"text bold{tint}"
        if column in lines and axis.shows_grid:
            return ("┃", f"accent{tint}") if lines[column] else ("│", f"quiet{tint}")
        if column in lines and text == " ":
            return "│" if lines[column] else "·", f"faint{tint}"
        if is_low:
            return text, f"bass{tint}"
        return text, ink + tint if tint else outside

    return [_line(map(cell, range(axis.width), row), ("slider", index)) for row in waves]
