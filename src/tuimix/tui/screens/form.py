"""Rows of controls: up and down choose one, left and right change it."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

from tuimix.tui.screens.panel import DOWN, LEFT, RIGHT, UP, Panel, step_of
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, Target, fit, padded, width_of, window

_LABEL, _VALUE = 10, 9


class Slider(NamedTuple):
    # From 0 to 1: where it stands, and where it does nothing.
    at: float
    rest: float
    slide: Callable[[float], object]


class Field(NamedTuple):
    label: str
    value: str
    # Called with -1 or 1.
    change: Callable[[int], object]
    slider: Slider | None = None
    ink: str = "accent"
    after: Line = ()


def cycled(choices: Sequence[str], current: str, step: int) -> str:
    return choices[(choices.index(current) + step) % len(choices)]


class Form(Panel):
    def __init__(self, ui: UiState) -> None:
        super().__init__(ui)
        self.row = 0

    def fields(self) -> list[Field]:
        raise NotImplementedError

    def field_lines(self, width: int, height: int, columns: int = 1) -> list[Line]:
        fields = self.fields()
        self.row = min(self.row, len(fields) - 1)
        rows, each = ceil(len(fields) / columns), (width - 2 * (columns - 1)) // columns
        cells = [fit(self._field(i, field, each), each + 2) for i, field in enumerate(fields)]
        return [sum(cells[y::rows], ()) for y in window(rows, self.row % rows, max(1, height))]

    def _field(self, index: int, field: Field, width: int) -> Line:
        current, target = index == self.row, ("field", index)
        mark = Span("▸" if current else " ", "accent bold", target)
        ink = "text bold reverse" if current else "quiet"
        label = Span(f" {field.label} ", ink, target)
        start = fit((mark, label), _LABEL + 3)
        if field.slider is None:
            arrow = "accent" if current else "faint"
            less, more = Span("‹ ", arrow, ("less", index)), Span(" ›", arrow, ("more", index))
            value = Span(field.value, "text bold" if current else "text", ("more", index))
            return (*start, less, value, more, *field.after)
        length = max(3, width - width_of((*start, *field.after)) - _VALUE - 1)
        at, rest = (round(share * (length - 1)) for share in field.slider[:2])
        low, high = min(at, rest), max(at, rest)
        track = (
            ("─" * low, "faint"),
            ("━" * (at - low), field.ink),
            ("●", field.ink if current or at != rest else "quiet"),
            ("━" * (high - at), field.ink),
            ("─" * (length - high - 1), "faint"),
        )
        value = Span(" " + padded(field.value, _VALUE), "text" if at != rest else "quiet", target)
        return (*start, *(Span(*piece, ("slider", index)) for piece in track), value, *field.after)

    def key(self, key: str) -> bool:
        fields = self.fields()
        if step := step_of(key, UP, DOWN):
            self.row = (self.row + step) % len(fields)
        elif step := step_of(key, LEFT, RIGHT):
            fields[min(self.row, len(fields) - 1)].change(step)
        return bool(step)

    def click(self, target: Target, share: float) -> None:
        fields = self.fields()
        self.row = min(int(target[1]), len(fields) - 1)
        field = fields[self.row]
        if target[0] == "slider" and field.slider:
            field.slider.slide(share)
        elif target[0] in ("less", "more"):
            field.change(1 if target[0] == "more" else -1)
