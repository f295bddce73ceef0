"""Every effect and its controls. Commands, keys, MIDI, scenes and takes follow from this table.

It loads no effect, as `tuimix send` reads it too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from msgspec import structs

from tuimix.engine.commands.grammar import Number, Shortcut
from tuimix.jam import KILL_DB, MAX_EQ_DB, Knobs, LoopParams

_SWITCHED = ("on", "off", "toggle")
_AMOUNT = Number("AMOUNT", 0, 1, step=0.1, words=_SWITCHED)
_BAND = Number("DB", KILL_DB, MAX_EQ_DB, step=3, words=("kill",))


@dataclass(frozen=True)
class Knob:
    name: str
    scale: Number
    help: str
    # How a value reads on screen, as a format or a function.
    shown: str | Callable[[float], str]
    rest: float = 0.0
    # What the word "on" sets.
    on: float = 0.0
    shortcuts: tuple[Shortcut, ...] = ()
    # For the screen, where the name has more than ten letters.
    short_name: str = ""
    # A loop keeps its knobs by name in `sends`, but for those with a field of their own.
    field: str = ""

    @property
    def label(self) -> str:
        return self.short_name or self.name.replace("-", " ")

    def value(self, knobs: Knobs) -> float:
        """Within its range, whatever a file said."""
        return min(max(dict(knobs).get(self.name, self.rest), self.scale.low), self.scale.high)

    def reading(self, value: float) -> str:
        if callable(self.shown):
            return self.shown(value)
        return self.shown.format(value) if value else "off"

    def of_loop(self, shape: LoopParams) -> float:
        return getattr(shape, self.field) if self.field else self.value(shape.sends)

    def turned_on_loop(self, shape: LoopParams, word: float | str) -> LoopParams:
        if not self.field:
            return structs.replace(shape, sends=self.turned(shape.sends, word))
        value = self.value(self.turned(((self.name, self.of_loop(shape)),), word))
        return structs.replace(shape, **{self.field: value})

    def turned(self, knobs: Knobs, word: float | str) -> Knobs:
        current = self.value(knobs)
        if word == "kill":
            word = self.rest if current == self.scale.low else self.scale.low
        elif word in _SWITCHED:
            on = word == "on" or (word == "toggle" and current == self.rest)
            word = self.on if on else self.rest
        value = float(self.scale.moved(current, word))
        others = [pair for pair in knobs if pair[0] != self.name]
        return tuple(sorted(others + [(self.name, value)] * (value != self.rest)))


@dataclass(frozen=True)
class EffectType:
    # The file in this folder, and the Effect in it, which is given the knobs' values in order.
    module: str
    class_name: str
    knobs: tuple[Knob, ...]
    # How much of each loop it gets. An effect without a send takes the whole mix through it.
    send: Knob | None = None
    # Each loop has one for itself, with its own knobs.
    insert: bool = False

    def values(self, knobs: Knobs) -> tuple[float, ...]:
        return tuple(knob.value(knobs) for knob in self.knobs)


def _band(name: str, key: str) -> Knob:
    def shown(value: float) -> str:
        return "kill" if value <= KILL_DB else f"{round(value, 1):+g} dB" if value else "0 dB"

    keys = (Shortcut(key, "kill", f"kill the {name}s"),)
    return Knob(name, _BAND, f"set the {name}s", shown, shortcuts=keys, field=f"{name}_db")


def _sweep(value: float) -> str:
    return f"{'LP' if value < 0 else 'HP'} {abs(value):.0%}" if value else "open"


# In the order in which the sound meets them.
# fmt: off
EFFECTS = (
    EffectType("eq", "Eq", (_band("low", "z"), _band("mid", "c"), _band("high", "v")), insert=True),
    EffectType("filter", "Filter", (
        Knob("filter", Number("AMOUNT", -1, 1, step=0.1),
             "sweep from low-pass (-1) to high-pass (1)", _sweep, field="filter", shortcuts=(
                 Shortcut("f", "down", "filter darker"), Shortcut("F", "up", "filter thinner"))),
    ), insert=True),
    EffectType("delay", "PingPongDelay", (
        Knob("delay-time", Number("QUARTERS", 1, 16, step=1, whole=True),
             "space the echoes, in quarters of a beat", "{:g}/4 beat", rest=3),
        Knob("feedback", Number("AMOUNT", 0, 0.9, step=0.05),
             "set how much of each echo comes again", "{:.0%}", rest=0.5),
    ), send=Knob("delay", _AMOUNT, "send a loop to the delay", "{:.0%}", on=0.5,
                 shortcuts=(Shortcut("D", "toggle", "delay on or off"),))),
    EffectType("reverb", "Reverb", (
        Knob("reverb-time", Number("SECONDS", 0.5, 10, step=0.5),
             "set how long the reverb rings", "{:.1f} s", rest=2, short_name="decay"),
    ), send=Knob("reverb", _AMOUNT, "send a loop to the reverb", "{:.0%}", on=0.5,
                 shortcuts=(Shortcut("V", "toggle", "reverb on or off"),))),
    EffectType("beat_repeat", "BeatRepeat", (
        Knob("repeat", replace(_AMOUNT, default="toggle"), "repeat this moment of the mix",
             "{:.0%}", on=1, shortcuts=(Shortcut("Z", "toggle", "beat repeat on or off"),)),
        Knob("repeat-rate", Number("TIMES", 1, 8, step=1, whole=True),
             "set the repeats in a beat", "{:g} a beat", rest=2, short_name="repeats"),
    )),
    EffectType("filter", "Filter", (
        Knob("master-filter", Number("AMOUNT", -1, 1, step=0.1, words=("off",)),
             "sweep the mix from low-pass (-1) to high-pass (1)", "{:+.0%}", short_name="filter",
             shortcuts=(Shortcut("G", "down", "all darker"), Shortcut("H", "up", "all thinner"))),
    )),
)
# fmt: on

SENDS = tuple(effect.send for effect in EFFECTS if effect.send)
INSERTS = tuple(effect for effect in EFFECTS if effect.insert)
INSERT_KNOBS = tuple(knob for effect in INSERTS for knob in effect.knobs)
# Those of the whole jam.
KNOBS = tuple(knob for effect in EFFECTS if not effect.insert for knob in effect.knobs)
REPEAT = next(knob for knob in KNOBS if knob.name == "repeat")
