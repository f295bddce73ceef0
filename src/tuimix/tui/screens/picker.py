"""A list to choose from, narrowed by typing."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Label

from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.widgets.canvas import Canvas, Pressed
from tuimix.tui.widgets.lines import Line, Span, shorten, spread
from tuimix.tui.widgets.row_list import RowList
from tuimix.tui.widgets.text_field import TextField

_MOST_ROWS = 14


class Option(NamedTuple):
    label: str
    choose: Callable[[], object]
    detail: str = ""
    ink: str = "text"
    closes: bool = True


def matching(options: Sequence[Option], query: str) -> list[Option]:
    """Those that hold every word. One that starts a word with the query comes first."""
    query = query.casefold().strip()

    def text(option: Option) -> str:
        return f" {option.label} {option.detail} ".casefold()

    found = [option for option in options if all(word in text(option) for word in query.split())]
    return sorted(found, key=lambda o: (f" {query} " not in text(o), f" {query}" not in text(o)))


def _row(option: Option, width: int, current: bool) -> Line:
    label = Span("▸ " if current else "  "), Span(shorten(option.label, width - 2), option.ink)
    detail = Span(f" {shorten(option.detail, width // 2)}", "quiet")
    line = spread(label, (detail,), width)
    return tuple(Span(span.text, "accent reverse") for span in line) if current else line


class Picker(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "choose", priority=True),
        Binding("up,ctrl+p", "move(-1)", priority=True),
        Binding("down,ctrl+n", "move(1)", priority=True),
        Binding("pageup", "move(-8)", priority=True),
        Binding("pagedown", "move(8)", priority=True),
    ]
    passes_keys = False
    placeholder = "type to narrow"

    def __init__(
        self, stack: PanelStack, title: str, options: Sequence[Option] = (), chosen: int = 0
    ) -> None:
        super().__init__(stack)
        self._title, self._options, self._first = title, options, chosen
        self.field = TextField(placeholder=self.placeholder, on_edit=self.narrow)
        self.rows, self._count = RowList(), Canvas("count")
        self.rows.can_focus = False
        self.found: list[Option] = []
        self._tallest = 1

    def compose(self) -> ComposeResult:
        yield Horizontal(Label("› "), self.field, self._count, classes="typing")
        yield self.rows

    def on_mount(self) -> None:
        self.narrow()
        self.rows.highlighted = self._first

    def focus_target(self) -> TextField:
        return self.field

    def options(self, query: str) -> list[Option]:
        return matching(self._options, query) if query else list(self._options)

    def narrow(self) -> None:
        self.found = self.options(self.field.value)
        rows = [partial(_row, option) for option in self.found]
        self.rows.fill(rows or [lambda *_: (Span("  Nothing matches.", "quiet"),)])

    def renew(self) -> None:
        """List the options as they are now. The highlight stays on its own."""
        label = self.found[self.rows.index].label if self.found else ""
        self.narrow()
        labels = [option.label for option in self.found]
        self.rows.highlighted = labels.index(label) if label in labels else 0

    def title(self) -> str:
        return self._title

    def hints(self) -> list[tuple[str, str]]:
        return [("enter", "choose"), ("↑↓", "move")]

    def show(self, width: int, height: int) -> int:
        # It doesn't shrink as the list narrows, so the line being typed holds still.
        self._tallest = max(self._tallest, len(self.found))
        rows = min(height - 1, _MOST_ROWS, self._tallest)
        count = f"{self.rows.index + 1}/{len(self.found)}" * (len(self.found) > rows)
        self._count.styles.width = len(count)
        self._count.show([(Span(count, "faint"),)])
        return rows + 1

    def action_move(self, step: int) -> None:
        self.rows.highlighted = self.rows.index + step

    def action_choose(self) -> None:
        if self.found:
            option = self.found[self.rows.index]
            if option.closes:
                self.close()
            option.choose()

    def on_option_list_option_selected(self) -> None:
        self.post_message(Pressed(("key", "enter")))
