"""Asks for a line of text."""

from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Label

from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.widgets.text_field import TextField


class Prompt(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "answer", priority=True)]
    passes_keys = False

    def __init__(
        self,
        stack: PanelStack,
        title: str,
        answered: Callable[[str], object],
        text: str = "",
        placeholder: str = "",
    ) -> None:
        super().__init__(stack)
        self._title, self._answered = title, answered
        self._field = TextField(text, placeholder)

    def compose(self) -> ComposeResult:
        yield Horizontal(Label("› "), self._field, classes="typing")

    def focus_target(self) -> TextField:
        return self._field

    def title(self) -> str:
        return self._title

    def show(self, width: int, height: int) -> int:
        return 1

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "done"), ("ctrl+u", "clear")]

    def action_answer(self) -> None:
        self.close()
        self._answered(self._field.value.strip())
