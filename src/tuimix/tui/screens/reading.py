"""Panels that are only read: the keys, and the earlier messages."""

from itertools import zip_longest

from tuimix.engine.commands.grammar import Action
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.keymap import describe, shown
from tuimix.tui.screens.panel import DOWN, UP, Panel, step_of
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, fit, wrapped

_COLUMN, _KEYS = 36, 9
# What a new player needs is on the first page.
_FIRST_GROUPS = ("Play", "Songs", "Shape a loop", "Build a piece")
_FIRST_ACTIONS = ("toggle", "tile", "move", "pause", "add", "export", "shape", "quit")
_LEGEND = (
    ("╭──╮", "off"),
    ("╭╌╌╮", "waiting for its bar"),
    ("┏━▶┓", "on"),
    ("▪▪··", "where it plays in the song"),
    ("✓ S", "selected, soloed"),
    ("≠", "clashes with the jam's key"),
    ("*", "shaped"),
    ("click", "toggle; the right button opens"),
)


class Reading(Panel):
    tall = True

    def __init__(self, ui: UiState) -> None:
        super().__init__(ui)
        self._top, self._page = 0, 1

    def text(self, width: int) -> list[Line]:
        raise NotImplementedError

    def hints(self) -> list[tuple[str, str]]:
        return [("↑↓", "scroll"), ("space", "next page")]

    def lines(self, width: int, height: int) -> list[Line]:
        text = self.text(width)
        self._page = max(1, height - (len(text) > height))
        self._top = max(0, min(self._top, len(text) - self._page))
        rest = len(text) - self._top - self._page
        more = [(Span(f"↓ {rest} more lines" * (rest > 0), "accent"),)] * (len(text) > height)
        return text[self._top : self._top + self._page] + more

    def key(self, key: str) -> bool:
        step = step_of(key, UP, DOWN) + self._page * step_of(
            key, ("pageup",), ("pagedown", "space")
        )
        self._top += step
        if self.ui.keymap.command(key) in ("help", "messages", "quit", "shape"):
            self.ui.open(None)
            return True
        return bool(step)


class Help(Reading):
    def title(self) -> str:
        return "Keys"

    def text(self, width: int) -> list[Line]:
        groups: dict[str, list[tuple[str, str]]] = {name: [] for name in _FIRST_GROUPS}
        for action in sorted(ACTIONS.values(), key=lambda a: a.name not in _FIRST_ACTIONS):
            if rows := self._rows(action):
                groups.setdefault(action.group, []).extend(rows)
        groups["On a tile"] = list(_LEGEND)
        count = max(1, min(4, (width + 2) // (_COLUMN + 2)))
        each = min(56, width // count)
        columns: list[list[Line]] = [[] for _ in range(count)]
        for name, rows in groups.items():
            column = min(columns, key=len)
            column += [(Span(name, "accent bold"),)]
            for keys, meaning in rows:
                for n, line in enumerate(wrapped(meaning, each - _KEYS - 2, "quiet")):
                    column.append((Span(f"{keys * (n == 0):{_KEYS}} ", "text bold"), *line))
            column.append(())
        rows_across = zip_longest(*columns, fillvalue=())
        closing = f"Every command is also in the palette ({self.ui.keymap.key('commands')})."
        table = [sum((fit(cell, each) for cell in row), ()) for row in rows_across]
        return table + wrapped(closing, width, "quiet")

    def _rows(self, action: Action) -> list[tuple[str, str]]:
        """Keys that belong together share a row."""
        commands = self.ui.keymap.of_action(action)
        keys = [[shown(key) for key in self.ui.keymap.keys(command)] for command in commands]
        if action.name == "move" and len(commands) == 6:
            ways = " ".join("".join(each) for each in zip(*keys[:4], strict=False))
            return [
                (ways, action.help),
                *zip(map(_few, keys[4:]), map(describe, commands[4:]), strict=True),
            ]
        if len(commands) > 4 and all(command.split()[-1].isdigit() for command in commands):
            return [(f"{keys[0][0]} … {keys[-1][0]}", action.help)]
        if [command.split()[-1] for command in commands] == ["down", "up"]:
            return [(f"{keys[0][0]} {keys[1][0]}", ", ".join(map(describe, commands)))]
        return list(zip(map(_few, keys), map(describe, commands), strict=True))


def _few(keys: list[str]) -> str:
    return " ".join(keys) if len(" ".join(keys)) <= _KEYS else keys[0]


class Messages(Reading):
    def title(self) -> str:
        return "Messages, newest first"

    def text(self, width: int) -> list[Line]:
        lines = [
            line
            for notice in reversed(self.ui.notices)
            for line in wrapped(
                f"· {notice.text} {notice.command}", width, "warning" if notice.problem else "text"
            )
        ]
        return lines or [(Span("None so far.", "quiet"),)]
