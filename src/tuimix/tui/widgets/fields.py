"""The rows of a form: a choice from a list, or a control that changes the sound as it moves."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Select

from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Line, Span, fit, padded, width_of

LABEL_WIDTH = 13
_VALUE_WIDTH = 9


class Slider(NamedTuple):
    # From 0 to 1: where it stands, and where it does nothing.
    at: float
    rest: float
    slide: Callable[[float], object]


class ControlField(NamedTuple):
    label: str
    value: str
    # Called with -1 or 1.
    change: Callable[[int], object]
    slider: Slider | None = None
    ink: str = "accent"
    after: Line = ()


class ChoiceField(NamedTuple):
    label: str
    # Each choice as it is stored, and as it reads.
    choices: Mapping[str, str]
    chosen: str
    choose: Callable[[str], object]

    def change(self, step: int) -> None:
        choices = list(self.choices)
        self.choose(choices[(choices.index(self.chosen) + step) % len(choices)])


def _label(text: str, index: int, current: bool) -> Line:
    mark = Span("▸" if current else " ", "accent bold", ("field", index))
    ink = "text bold reverse" if current else "quiet"
    return fit((mark, Span(f" {text} ", ink, ("field", index))), LABEL_WIDTH)


class ControlRow(Canvas, can_focus=True):
    """Textual has no slider, so this one is drawn."""

    @property
    def focus_target(self) -> Widget:
        return self

    def show_field(self, field: ControlField, index: int, current: bool, width: int) -> None:
        start = _label(field.label, index, current)
        if field.slider is None:
            arrow = "accent" if current else "faint"
            less, more = Span("‹ ", arrow, ("less", index)), Span(" ›", arrow, ("more", index))
            value = Span(field.value, "text bold" if current else "text", ("more", index))
            self.show([(*start, less, value, more, *field.after)])
            return
        length = max(3, width - width_of((*start, *field.after)) - _VALUE_WIDTH - 1)
        at, rest = (round(share * (length - 1)) for share in field.slider[:2])
        low, high = min(at, rest), max(at, rest)
        pieces = (
            ("─" * low, "faint"),
            ("━" * (at - low), field.ink),
            ("●", field.ink if current or at != rest else "quiet"),
            ("━" * (high - at), field.ink),
            ("─" * (length - high - 1), "faint"),
        )
        track = (Span(*piece, ("slider", index)) for piece in pieces)
        ink = "text" if at != rest else "quiet"
        value = Span(" " + padded(field.value, _VALUE_WIDTH), ink, ("field", index))
        self.show([(*start, *track, value, *field.after)])


class _Menu(Select[str], inherit_bindings=False):
    """It drops down at a click. The form has its own uses for enter, space and the arrows."""


class ChoiceRow(Horizontal):
    def __init__(self, field: ChoiceField) -> None:
        super().__init__()
        self._field, self._label = field, Canvas()
        self._label.styles.width = LABEL_WIDTH
        self._menu = _Menu(self._options(), value=field.chosen, allow_blank=False, compact=True)

    @property
    def focus_target(self) -> Widget:
        return self._menu

    def compose(self) -> ComposeResult:
        yield self._label
        yield self._menu

    def _options(self) -> list[tuple[Content, str]]:
        return [(Content(text), choice) for choice, text in self._field.choices.items()]

    def show_field(self, field: ChoiceField, index: int, current: bool, width: int) -> None:
        old, self._field = self._field, field
        self._label.show([_label(field.label, index, current)])
        if field.choices != old.choices:
            self._menu.set_options(self._options())
        if (field.choices, field.chosen) != (old.choices, old.chosen):
            self._menu.value = field.chosen
            self._menu.mutate_reactive(Select.value)  # type: ignore[misc]

    def on_select_changed(self) -> None:
        # The value as it is now: keys may have changed it again since this message left.
        if (value := self._menu.selection) is not None and value != self._field.chosen:
            self._field.choose(value)
