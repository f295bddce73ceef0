"""How each setting of a loop reads, and where it stands on a slider."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tuimix.engine.commands.actions import ACTIONS
from tuimix.engine.commands.grammar import Number
from tuimix.engine.playback.effects.table import INSERT_KNOBS, SENDS, Knob
from tuimix.jam import LoopParams
from tuimix.text import counted


def decibels(value: float) -> str:
    return f"{round(value, 1):+g} dB" if value else "0 dB"


def _sided(below: str, middle: str, above: str) -> Callable[[float], str]:
    return lambda value: f"{below if value < 0 else above} {abs(value):.0%}" if value else middle


class Control(NamedTuple):
    action: str
    attribute: str
    read: Callable[[Any], str]
    knob: Knob | None = None

    def value(self, shape: LoopParams) -> Any:
        return self.knob.of_loop(shape) if self.knob else getattr(shape, self.attribute)

    def brief(self, shape: LoopParams) -> str:
        return f"{self.action} {self.read(self.value(shape))}"

    @property
    def scale(self) -> Number | None:
        """Its range, if it is one that a slider can show."""
        last = ACTIONS[self.action].parameters[-1]
        return last if isinstance(last, Number) and last.step else None


CONTROLS = (
    Control("gain", "gain_db", decibels),
    Control("pan", "pan", _sided("L", "centre", "R")),
    *(Control(knob.name, knob.field or "sends", knob.reading, knob) for knob in INSERT_KNOBS),
    Control("pitch", "pitch", lambda value: f"{value:+g} st" if value else "0 st"),
    Control("speed", "speed", lambda value: {0.5: "half", 2: "double"}.get(value, "normal")),
    Control("length", "length", lambda value: counted(value, "beat") if value else "whole"),
    Control("reverse", "reverse", lambda value: "on" if value else "off"),
    *(Control(send.name, "sends", send.reading, send) for send in SENDS),
)


def position(scale: Number, value: float) -> float:
    """From 0 to 1, with zero in the middle, so that every untouched slider lines up."""
    if scale.low >= 0:
        return (value - scale.low) / (scale.high - scale.low)
    return 0.5 + 0.5 * value / (scale.high if value > 0 else -scale.low)


def value_at(scale: Number, share: float) -> float:
    value = (2 * share - 1) * (scale.high if share > 0.5 else -scale.low)
    if scale.low >= 0:
        value = scale.low + share * (scale.high - scale.low)
    return round(round(value / scale.step) * scale.step, 6)
