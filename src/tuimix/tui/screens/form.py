"""Rows of fields: up and down choose one, left and right change it."""

from collections.abc import Sequence
from math import ceil
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.widget import Widget

from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.fields import ChoiceField, ChoiceRow, ControlField, ControlRow
from tuimix.tui.widgets.lines import Line, Target

_COLUMN_GAP = 2


class Form(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up,k", "move(-1)"),
        Binding("down,j", "move(1)"),
        Binding("left,h", "change(-1)"),
        Binding("right,l", "change(1)"),
    ]

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        self._above, self._below = Canvas(), Canvas()
        self._scroller = _Scroller(classes="fields", can_focus=False)
        self._rows: list[Any] = []
        self._row = 0

    def fields(self) -> Sequence[ControlField | ChoiceField]:
        """The same rows each time, with their values as they are now."""
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        fields = self.fields()
        self._rows = [ChoiceRow(f) if isinstance(f, ChoiceField) else ControlRow() for f in fields]
        half = ceil(len(fields) / 2)
        yield self._above
        with self._scroller:
            yield Vertical(*self._rows[:half])
            yield Vertical(*self._rows[half:])
        yield self._below

    @property
    def row(self) -> int:
        """The field that has the focus, or had it last."""
        focused = (index for index, row in enumerate(self._rows) if row.has_focus_within)
        self._row = next(focused, self._row)
        return self._row

    def go_to(self, row: int) -> None:
        self.screen.set_focus(self._rows[row % len(self._rows)].focus_target)

    def focus_target(self) -> Widget:
        return self._rows[self.row].focus_target

    def show_fields(
        self,
        width: int,
        height: int,
        *,
        above: Sequence[Line] = (),
        below: Sequence[Line] = (),
        columns: int = 1,
    ) -> int:
        """For `show`: the fields in one column or two, between lines of other things."""
        current, each = self.row, (width - _COLUMN_GAP * (columns - 1)) // columns
        for index, (row, field) in enumerate(zip(self._rows, self.fields(), strict=False)):
            row.show_field(field, index, index == current, each)
        rows = max(1, min(ceil(len(self._rows) / columns), height - len(above)))
        self._scroller.set_class(columns == 2, "-side-by-side")
        self._scroller.styles.height = rows
        self._above.show(list(above))
        self._below.show(list(below))
        return len(above) + rows + len(below)

    def action_move(self, step: int) -> None:
        self.go_to(self.row + step)

    def action_change(self, step: int) -> None:
        self.fields()[self.row].change(step)

    def scroll_by(self, step: int) -> None:
        self.action_move(step)

    def click(self, target: Target, share: float) -> None:
        self.go_to(int(target[1]))
        field = self.fields()[self.row]
        if target[0] == "slider" and isinstance(field, ControlField) and field.slider:
            field.slider.slide(share)
        elif target[0] in ("less", "more"):
            field.change(1 if target[0] == "more" else -1)


class _Scroller(VerticalScroll, inherit_bindings=False):
    """It follows the focus, and leaves the keys to the form."""
