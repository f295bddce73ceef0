"""The knobs of the effects that all loops share."""

from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType

from tuimix.engine.playback.effects.table import KNOBS, SENDS, Knob
from tuimix.tui.screens.form import Form
from tuimix.tui.widgets.controls import position, value_at
from tuimix.tui.widgets.fields import ControlField, Slider

_TWO_COLUMNS_FROM = 76


class Effects(Form):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("backspace", "reset")]
    closed_by = ("effects",)

    def title(self) -> str:
        return "Effects"

    def hints(self) -> list[tuple[str, str]]:
        sends = [(self.ui.keymap.key(send.name), f"tile to {send.name}") for send in SENDS]
        return [("↑↓←→", "adjust"), ("backspace", "reset"), *sends]

    def show(self, width: int, height: int) -> int:
        return self.show_fields(width, height, columns=1 + (width >= _TWO_COLUMNS_FROM))

    def fields(self) -> list[ControlField]:
        return [self._field(knob) for knob in KNOBS]

    def _field(self, knob: Knob) -> ControlField:
        value, scale = knob.value(self.ui.jam.effects), knob.scale
        turn = partial(self.perform, knob.name)
        slider = Slider(
            position(scale, value),
            position(scale, max(scale.low, 0)),
            lambda share: turn(value_at(scale, share)),
        )
        label, shown = knob.label, knob.reading(value)
        return ControlField(label, shown, lambda step: turn("up" if step > 0 else "down"), slider)

    def action_reset(self) -> None:
        self.perform(KNOBS[self.row].name, KNOBS[self.row].rest)
