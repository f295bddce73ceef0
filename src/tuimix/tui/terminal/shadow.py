"""A copy of what the terminal shows, so that only the cells that change are sent to it.

Textual repaints a changed line from the widget's left edge, with full colours for each span.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest

from rich.cells import split_graphemes

_TOKEN = re.compile(r"\x1b\[(?:(\d+);(\d+)H|([\d;]*)m)|(\n|[^\x1b\n]+)")
_FRAME = re.compile(r"\x1b\[\d+;\d+H")
_CODE = re.compile(r"[34]8;2;\d+;\d+;\d+|[34]8;5;\d+|\d+")
# Characters that every terminal draws one cell wide.
_NARROW = re.compile("[ -~·\u2190-\u2193\u2500-\u25cf]*")
_RESET = "\x1b[0m"

# A cell's text and the codes that style it. The right half of a wide character has no text.
Cell = tuple[str, str]
# A style as attributes, foreground and background.
Pen = tuple[str, str, str]


def is_frame(text: str) -> bool:
    """Whether Textual wrote this to draw, and not to set up the terminal."""
    return bool(_FRAME.match(text))


class Shadow:
    def __init__(self) -> None:
        self._shown: dict[int, list[Cell]] = {}
        self._wanted: dict[int, list[Cell]] = {}

    def draw(self, frame: str) -> None:
        """Take in one of Textual's frames."""
        row: list[Cell] = []
        x, y, style = 0, 0, ""
        for line, column, codes, text in _TOKEN.findall(frame):
            if text == "\n":
                x, y = 0, y + 1
                row = self._row(y)
            elif text:
                cells = [(character, style) for character in _cells(text)]
                row.extend([(" ", "")] * (x - len(row)))
                row[x : x + len(cells)] = cells
                x += len(cells)
            elif line:
                x, y = int(column) - 1, int(line) - 1
                row = self._row(y)
            else:
                style = "" if codes == "0" else codes

    def changes(self) -> str:
        """What to send so that the terminal shows all that was drawn. Empty if it does already."""
        by_pen: dict[Pen, list[tuple[int, int, str]]] = defaultdict(list)
        for y, row in sorted(self._wanted.items()):
            for x, (text, style) in _changed(row, self._shown.get(y, [])):
                by_pen[_pen(style)].append((y, x, text))
        self._shown |= self._wanted
        self._wanted = {}
        out = []
        last: Pen = ("", "", "")
        at = None
        for pen in sorted(by_pen, key=lambda pen: (pen[0], pen[2])):
            out.append(_switch(last, pen))
            last = pen
            for y, x, text in by_pen[pen]:
                out.append(_move(at, y, x) + text)
                # Terminals disagree about the width of anything else, so the next cell is placed.
                sure = _NARROW.fullmatch(text) and x + 1 < len(self._shown[y])
                at = (y, x + 1) if sure else None
        return "".join(out) + _RESET if out else ""

    def _row(self, y: int) -> list[Cell]:
        if y not in self._wanted:
            self._wanted[y] = list(self._shown.get(y, []))
        return self._wanted[y]


def _cells(text: str) -> str | list[str]:
    if _NARROW.fullmatch(text):
        return text
    spans, _ = split_graphemes(text)
    return [cell for start, end, width in spans for cell in (text[start:end], "")[:width]]


def _changed(wanted: list[Cell], shown: list[Cell]) -> Iterator[tuple[int, Cell]]:
    for x, (new, old) in enumerate(zip_longest(wanted, shown)):
        if new != old and new[0] and not (old and new[0] == old[0] == " " and _alike(new, old)):
            yield x, new


def _alike(blank: Cell, other: Cell) -> bool:
    """Whether two blanks look the same, which they do in any foreground unless it is shown."""
    pen, other_pen = _pen(blank[1]), _pen(other[1])
    return pen[2] == other_pen[2] and {pen[0], other_pen[0]} <= {"", "1", "2"}


@lru_cache(1024)
def _pen(style: str) -> Pen:
    attributes, foreground, background = [], "", ""
    for code in _CODE.findall(style):
        if len(code) == 1:
            attributes.append(code)
        elif code.startswith(("4", "10")):
            background = code * (code != "49")
        else:
            foreground = code * (code != "39")
    return ";".join(attributes), foreground, background


def _switch(old: Pen, new: Pen) -> str:
    if old[0] != new[0]:
        codes = ["0", *new]
    else:
        codes = [(new[1] or "39") * (old[1] != new[1]), (new[2] or "49") * (old[2] != new[2])]
    return f"\x1b[{';'.join(filter(None, codes))}m" if any(codes) else ""


def _move(at: tuple[int, int] | None, y: int, x: int) -> str:
    if at == (y, x):
        return ""
    if at and at[0] == y and at[1] < x:
        return f"\x1b[{x - at[1]}C"
    return f"\x1b[{y + 1};{x + 1}H"
