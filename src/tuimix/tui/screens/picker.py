"""A list to choose from, narrowed by typing."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tuimix.tui.screens.panel import Panel
from tuimix.tui.screens.typing_line import TypingLine
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, Target, shorten, spread, window

_ROWS = 14
_MOVES = {"up": -1, "down": 1, "ctrl+p": -1, "ctrl+n": 1, "pageup": -8, "pagedown": 8}


class Option(NamedTuple):
    label: str
    choose: Callable[[], object]
    detail: str = ""
    ink: str = "text"


def matching(options: Sequence[Option], query: str) -> list[Option]:
    """Those that hold every word. One that starts a word with the query comes first."""
    query = query.casefold().strip()

    def text(option: Option) -> str:
        return f" {option.label} {option.detail} ".casefold()

    found = [option for option in options if all(word in text(option) for word in query.split())]
    return sorted(found, key=lambda o: (f" {query} " not in text(o), f" {query}" not in text(o)))


class Picker(Panel):
    passes_keys = False
    placeholder = "type to narrow"

    def __init__(
        self, ui: UiState, title: str, options: Sequence[Option] = (), chosen: int = 0
    ) -> None:
        super().__init__(ui)
        self._title, self._options = title, options
        self.query = TypingLine()
        self.found, self.index = list(options), chosen
        self._tallest = 1

    def options(self, query: str) -> list[Option]:
        return matching(self._options, query) if query else list(self._options)

    def narrow(self) -> None:
        self.found, self.index = self.options(self.query.text), 0

    def title(self) -> str:
        return self._title

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "choose"), ("↑↓", "move")]

    def lines(self, width: int, height: int) -> list[Line]:
        # It doesn't shrink as the list narrows, so the line being typed holds still.
        self._tallest = max(self._tallest, len(self.found))
        rows = max(0, min(height - 1, _ROWS, self._tallest))
        count = Span(f"{self.index + 1}/{len(self.found)}" * (len(self.found) > rows), "faint")
        typed = (Span("› ", "accent"), *self.query.spans(width - 10, self.placeholder))
        lines = [self._row(index, width) for index in window(len(self.found), self.index, rows)]
        lines = lines or [(Span("  Nothing matches.", "quiet"),)]
        return [spread(typed, (count,), width), *lines, *[()] * rows][: rows + 1]

    def _row(self, index: int, width: int) -> Line:
        option, current = self.found[index], index == self.index
        label = Span("▸ " if current else "  "), Span(shorten(option.label, width - 2), option.ink)
        detail = Span(f" {shorten(option.detail, width // 2)}", "quiet")
        return tuple(
            Span(span.text, "accent reverse" if current else span.ink, ("option", index))
            for span in spread(label, (detail,), width)
        )

    def key(self, key: str) -> bool:
        before = self.query.text
        if key in _MOVES:
            self.index = max(0, min(self.index + _MOVES[key], len(self.found) - 1))
        elif key == "enter":
            if self.found:
                self.ui.open(None)
                self.found[self.index].choose()
        elif not self.query.key(key):
            return False
        elif self.query.text != before:
            self.narrow()
        return True

    def paste(self, text: str) -> bool:
        self.query.insert(text.strip())
        self.narrow()
        return True

    def click(self, target: Target, share: float) -> None:
        self.index = min(int(target[1]), len(self.found) - 1)
        self.key("enter")
