"""Asks for a line of text."""

from collections.abc import Callable

from tuimix.tui.screens.panel import Panel
from tuimix.tui.screens.typing_line import TypingLine
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span


class Prompt(Panel):
    passes_keys = False

    def __init__(
        self,
        ui: UiState,
        title: str,
        answered: Callable[[str], object],
        text: str = "",
        placeholder: str = "",
        back: Panel | None = None,
    ) -> None:
        super().__init__(ui)
        self._title, self._answered, self._placeholder = title, answered, placeholder
        self._line, self._back = TypingLine(text), back

    def title(self) -> str:
        return self._title

    def lines(self, width: int, height: int) -> list[Line]:
        return [(Span("› ", "accent"), *self._line.spans(width - 2, self._placeholder))]

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "done"), ("ctrl+u", "clear")]

    def key(self, key: str) -> bool:
        if key not in ("enter", "escape"):
            return self._line.key(key)
        self.ui.open(self._back)
        if key == "enter":
            self._answered(self._line.text.strip())
        return True

    def paste(self, text: str) -> bool:
        self._line.insert(text.strip())
        return True
