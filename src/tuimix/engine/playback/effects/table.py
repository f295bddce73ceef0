"""Every effect and its controls. Commands, keys, MIDI, scenes and takes follow from this table.

It loads no effect, as `tuimix send` reads it too.
"""

from dataclasses import dataclass, replace

from tuimix.engine.commands.grammar import Number, Shortcut
from tuimix.jam import Knobs

_SWITCHED = ("on", "off", "toggle")
_AMOUNT = Number("AMOUNT", 0, 1, step=0.1, words=_SWITCHED)


@dataclass(frozen=True)
class Knob:
    name: str
    scale: Number
    help: str
    # How a value reads on screen, as a format.
    shown: str
    rest: float = 0.0
    # What the word "on" sets.
    on: float = 0.0
    shortcuts: tuple[Shortcut, ...] = ()
    # For the screen, where the name has more than ten letters.
    short_name: str = ""

    @property
    def label(self) -> str:
        return self.short_name or self.name.replace("-", " ")

    def value(self, knobs: Knobs) -> float:
        """Within its range, whatever a file said."""
        return min(max(dict(knobs).get(self.name, self.rest), self.scale.low), self.scale.high)

    def reading(self, value: float) -> str:
        return self.shown.format(value) if value else "off"

    def turned(self, knobs: Knobs, word: float | str) -> Knobs:
        current = self.value(knobs)
        if word in _SWITCHED:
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


# In the order in which the sound meets them.
# fmt: off
EFFECTS = (
    EffectType("delay", "Delay", (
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
    EffectType("master_filter", "MasterFilter", (
        Knob("master-filter", Number("AMOUNT", -1, 1, step=0.1, words=("off",)),
             "sweep the mix from low-pass (-1) to high-pass (1)", "{:+.0%}", short_name="filter",
             shortcuts=(Shortcut("G", "down", "all darker"), Shortcut("H", "up", "all thinner"))),
    )),
)
# fmt: on

SENDS = tuple(effect.send for effect in EFFECTS if effect.send)
KNOBS = tuple(knob for effect in EFFECTS for knob in effect.knobs)
REPEAT = next(knob for knob in KNOBS if knob.name == "repeat")
