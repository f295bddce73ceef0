"""A panel that is only read, and the earlier messages in one."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll

from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Line, Span, wrapped


class _Pages(VerticalScroll):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("k", "scroll_up"),
        Binding("j", "scroll_down"),
        Binding("space", "page_down"),
    ]


class TextPanel(Panel):
    tall = True
    closed_by: ClassVar[tuple[str, ...]] = ("messages", "quit", "shape")

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        self._text, self._more = Canvas(), Canvas()
        self._pages = _Pages(self._text)
        self._page = 1

    def text(self, width: int) -> list[Line]:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield self._pages
        yield self._more

    def focus_target(self) -> VerticalScroll:
        return self._pages

    def hints(self) -> list[tuple[str, str]]:
        return [("↑↓", "scroll"), ("space", "next page")]

    def on_mount(self) -> None:
        self.watch(self._pages, "scroll_y", self._count_rest, init=False)

    def show(self, width: int, height: int) -> int:
        self._text.show(self.text(width))
        self._page = max(1, height - (len(self._text.lines) > height))
        self._count_rest()
        return min(height, len(self._text.lines))

    def _count_rest(self) -> None:
        beyond = len(self._text.lines) - self._page
        rest = beyond - self._pages.scroll_offset.y
        self._more.show([(Span(f"↓ {rest} more lines" * (rest > 0), "accent"),)] * (beyond > 0))


class Messages(TextPanel):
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
