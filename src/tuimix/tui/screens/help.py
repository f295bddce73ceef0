"""The dozen keys that make music, and after them all the others, menu by menu."""

from itertools import zip_longest

from tuimix.tui.input.keymap import Keymap, shown
from tuimix.tui.input.menus import Menu, board_menus, key_rows
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.text_panel import TextPanel
from tuimix.tui.widgets.lines import Line, Span, fit, shorten, wrapped

Rows = list[tuple[str, str]]

_COLUMN, _NARROW_COLUMN, _KEYS = 57, 36, 9
# The commands whose first keys share a row, and what they do.
_DOZEN = (
    (("play-section",), "play the section shown"),
    (("tile 1", "tile 2", "tile 3", "tile 4"), "turn a part on or off"),
    (("browse next",), "show the next section"),
    (("move left", "move down", "move up", "move right"), "go to a tile or a song"),
    (("pause",), "pause or play"),
    (("undo",), "undo"),
    (("add",), "add a song"),
    (("load",), "find a loop that fits"),
    (("swap next",), "swap a loop for another"),
    (("fit",), "fit a loop that clashes"),
    (("record",), "record, or stop"),
    (("export",), "export"),
)
_SIGNS = [
    ("╭──╮", "a tile that is off"),
    ("╭╌╌╮", "a tile that waits for its bar"),
    ("┏━▶┓", "a tile that is on"),
    ("[A]", "the section shown"),
    ("▶ • ▷", "a section that plays, plays in part, or is next"),
]


def dozen_keys(keymap: Keymap) -> Rows:
    return [(" ".join(map(keymap.key, commands)), meaning) for commands, meaning in _DOZEN]


class Help(TextPanel):
    closed_by = ("help", *TextPanel.closed_by)

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        # The keys of the panel that it opens over come first.
        self._here: dict[str, Rows] = {}
        if under := stack.top:
            hints = [
                (shown(key), meaning) for key, meaning in (*under.hints(), ("escape", "close"))
            ]
            self._here = {menu.title: _rows(menu) for menu in under.menus()} or {
                under.title(): hints
            }

    def title(self) -> str:
        return "Keys"

    def text(self, width: int) -> list[Line]:
        keymap, dozen = self.ui.keymap, dozen_keys(self.ui.keymap)
        halves = [dozen[: len(dozen) // 2], dozen[len(dozen) // 2 :]]
        first = halves if width >= 2 * _NARROW_COLUMN else [dozen]
        each = min(width // len(first), _COLUMN)
        advice = f"That is all that a jam needs. Press {keymap.key('menu')} for the menus, "
        advice += f"which have the rest, or {keymap.key('commands')} to search for a command."
        menus = {menu.title: _rows(menu) for menu in board_menus(keymap)}
        return [
            *_groups(self._here, width, _NARROW_COLUMN),
            (Span("Making music", "accent bold"),),
            *_side_by_side([_column(rows, each) for rows in first], each),
            (),
            *wrapped(advice, width),
            (),
            *_groups({"Signs": _SIGNS} | menus, width, _COLUMN),
        ]


def _rows(menu: Menu) -> Rows:
    return [(" ".join(spellings[0]), meaning) for spellings, meaning in key_rows(menu)]


def _groups(groups: dict[str, Rows], room: int, narrowest: int) -> list[Line]:
    count = max(1, min(room // narrowest, len(groups)))
    width = room // count
    columns: list[list[Line]] = [[] for _ in range(count)]
    for name, rows in groups.items():
        heading = (Span(shorten(name, width - 2), "accent bold"),)
        min(columns, key=len).extend([heading, *_column(rows, width), ()])
    return _side_by_side(columns, width)


def _column(rows: Rows, width: int) -> list[Line]:
    """Keys that are too long to stand beside their meaning get a line of their own."""
    lines: list[Line] = []
    for keys, meaning in rows:
        lines += [(Span(keys, "text bold"),)] * (len(keys) > _KEYS)
        for n, line in enumerate(wrapped(meaning, width - _KEYS - 2, "quiet")):
            beside = keys * (n == 0 and len(keys) <= _KEYS)
            lines.append((Span(f"{beside:{_KEYS}} ", "text bold"), *line))
    return lines


def _side_by_side(columns: list[list[Line]], width: int) -> list[Line]:
    rows = zip_longest(*columns, fillvalue=())
    return [sum((fit(cell, width) for cell in row), ()) for row in rows]
