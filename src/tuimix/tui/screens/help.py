"""The keys, and the signs on the tiles."""

from itertools import zip_longest

from tuimix.engine.commands.grammar import Action
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.keymap import describe, shown
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.reading import Reading
from tuimix.tui.widgets.lines import Line, Span, fit, shorten, wrapped

_COLUMN, _KEYS = 36, 9
# What a new player needs is on the first page.
_FIRST_GROUPS = ("Play", "Library", "Songs", "Shape a loop", "Build a piece")
_FIRST_ACTIONS = (
    "toggle",
    "tile",
    "play-section",
    "browse",
    "move",
    "pause",
    "add",
    "export",
    "shape",
    "quit",
)
_LEGEND = (
    ("╭──╮", "off"),
    ("╭╌╌╮", "waiting for its bar"),
    ("┏━▶┓", "on"),
    ("▪▪··", "where it plays in the song"),
    ("✓ S", "selected, soloed"),
    ("≠", "clashes with what is playing"),
    ("*", "shaped"),
    ("3 of 8", "the bar that a long loop is in"),
    ("click", "toggle; the right button opens"),
)
_SECTION_LEGEND = (
    ("[A]", "its tiles are shown"),
    ("▶ • …", "playing, playing in part, next"),
    ("◆ alone", "loops that are in no section"),
    ("click", "show; click again to play"),
)


class Help(Reading):
    closed_by = ("help", *Reading.closed_by)

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        under = stack.top
        # The keys of the panel that it opens over come first.
        self._here = {}
        if under:
            keys = [*under.hints(), ("escape", "close")]
            self._here[under.title()] = [(shown(key), meaning) for key, meaning in keys]

    def title(self) -> str:
        return "Keys"

    def text(self, width: int) -> list[Line]:
        groups = {name: list(rows) for name, rows in self._here.items()}
        groups |= {name: [] for name in _FIRST_GROUPS}
        for action in sorted(ACTIONS.values(), key=lambda a: a.name not in _FIRST_ACTIONS):
            if rows := self._rows(action):
                groups.setdefault(action.group, []).extend(rows)
        groups["On a tile"] = list(_LEGEND)
        groups["On a section"] = list(_SECTION_LEGEND)
        count = max(1, min(4, (width + 2) // (_COLUMN + 2)))
        each = min(56, width // count)
        columns: list[list[Line]] = [[] for _ in range(count)]
        for name, rows in groups.items():
            column = min(columns, key=len)
            column += [(Span(shorten(name, each - 2), "accent bold"),)]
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
