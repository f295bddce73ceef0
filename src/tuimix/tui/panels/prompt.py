"""Asks for a line of text."""

from collections.abc import Callable

from tuimix.tui.desk import Desk
from tuimix.tui.lines import Line, Span
from tuimix.tui.panels.panel import Panel
from tuimix.tui.panels.typing_line import TypingLine


class Prompt(Panel):
    passes_keys = False

    def __init__(
        self,
        desk: Desk,
        title: str,
        answered: Callable[[str], object],
        text: str = "",
        placeholder: str = "",
        back: Panel | None = None,
    ) -> None:
        super().__init__(desk)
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
        self.desk.open(self._back)
        if key == "enter":
            self._answered(self._line.text.strip())
        return True

    def paste(self, text: str) -> bool:
        self._line.insert(text.strip())
        return True
