"""Textual's OptionList, with rows of one line that are drawn only when they come into sight."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from textual.css.styles import RulesMap
from textual.strip import Strip
from textual.style import Style
from textual.visual import RenderOptions, Visual
from textual.widgets import OptionList

from tuimix.tui.terminal.themed_app import colours_of
from tuimix.tui.widgets.canvas import strip_of
from tuimix.tui.widgets.lines import Line

# Draws a row, given its width and whether it is the highlighted one.
Row: TypeAlias = Callable[[int, bool], Line]


class _RowVisual(Visual):
    def __init__(self, owner: OptionList, row: Row) -> None:
        self._owner, self._row = owner, row

    def render_strips(
        self, width: int, height: int | None, style: Style, options: RenderOptions
    ) -> list[Strip]:
        # app.tcss marks the highlighted option with an underline. Textual doesn't pass reverse on.
        return [strip_of(self._row(width, bool(style.underline)), width, colours_of(self._owner))]

    def get_optimal_width(self, rules: RulesMap, container_width: int) -> int:
        return container_width

    def get_height(self, rules: RulesMap, width: int) -> int:
        return 1


class RowList(OptionList):
    def __init__(self) -> None:
        super().__init__(compact=True)
        self.auto_links = False

    @property
    def index(self) -> int:
        return self.highlighted or 0

    def fill(self, rows: Iterable[Row], highlighted: int = 0) -> None:
        self.set_options([_RowVisual(self, row) for row in rows])
        self.highlighted = highlighted
        self.refresh()

    def on_resize(self) -> None:
        self.scroll_to_highlight()
