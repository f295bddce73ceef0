"""MIDI pads and knobs: learning them, and turning their messages into commands."""

from collections.abc import Sequence
from typing import Any, Literal

from msgspec.structs import replace

from tuimix.engine.commands import actions
from tuimix.engine.commands.edits import song_at, tile_at
from tuimix.engine.commands.grammar import Action, Number
from tuimix.engine.commands.targets import Target
from tuimix.jam import Jam, MidiBinding
from tuimix.problems import UsageProblem

_CENTRE, _TOP = 64, 127
_SLOWEST_BPM = 60
# An encoder that is spun hard counts for no more steps than this in one message.
_MOST_STEPS = 8


def unassigned_binding(jam: Jam, words: Sequence[str]) -> MidiBinding:
    """A binding that lacks only its control. A command with its last number left out is a knob."""
    action = actions.COMMANDS.get(words[0].lower() if words else "")
    knob = _knob(action, len(words) - 1) if action else None
    action, values = actions.parse([*words, str(knob.high)] if knob else words)
    if action.name == "learn":
        raise UsageProblem("A control can't learn to learn. Name another command.")
    if action.name == "subtract":
        raise UsageProblem("A control follows one tile, and `subtract` takes two. Use its key.")
    rest = (action.name, *words[1 + len(action.target) :])
    if len(action.target) == 2:
        return MidiBinding("", rest, tile_at(jam, *values[:2]).id)
    tiles = song_at(jam, values[0]).tiles if action.target else ()
    return MidiBinding("", rest, tiles[0].id if tiles else None)


def is_knob(binding: MidiBinding) -> bool:
    action = actions.COMMANDS[binding.words[0]]
    return _knob(action, len(action.target) + len(binding.words) - 1) is not None


def step_down_of(value: int) -> Literal[63, 65, 127] | None:
    """Encoders count in one of three ways, which a turn to the left tells apart."""
    ways: tuple[Literal[63, 65, 127], ...] = (63, 65, 127)
    return next((way for way in ways if 0 < -_steps(way, value) <= _MOST_STEPS), None)


def _steps(step_down: int, value: int) -> int:
    if step_down == 63:
        return value - _CENTRE
    return value if value < _CENTRE else _CENTRE - value if step_down == 65 else value - _TOP - 1


def repeats(jam: Jam, control: str, value: int) -> int:
    """How many times a message gives its command."""
    way = next((each.step_down for each in jam.midi if each.control == control), None)
    return min(abs(_steps(way, value)), _MOST_STEPS) if way else 1


def _knob(action: Action, words_given: int) -> Number | None:
    if words_given != len(action.parameters) - 1:
        return None
    last = action.parameters[-1]
    return last if isinstance(last, Number) and last.step else None


def with_binding(jam: Jam, binding: MidiBinding) -> Jam:
    others = (each for each in jam.midi if each.control != binding.control)
    return replace(jam, midi=(*others, binding))


def read_control(message: Any) -> tuple[str, int] | None:
    """Which pad or knob a mido message came from, and its value. A pad's release is nothing."""
    if message.type == "note_on" and message.velocity:
        return f"note {message.channel + 1} {message.note}", message.velocity
    if message.type == "control_change":
        return f"cc {message.channel + 1} {message.control}", message.value
    if message.type == "program_change":
        return f"program {message.channel + 1} {message.program}", _TOP
    return None


def pad_for(jam: Jam, control: str, value: int, value_before: int) -> tuple[int, int] | None:
    """The pad that a control hits, and how hard. A note that was learnt gives its command."""
    kind, _, number = control.split()
    if any(each.control == control for each in jam.midi):
        words = command_for(jam, control, value, value_before) or []
        played = kind == "note" and len(words) == 2 and words[0] == "pad" and words[1].isdecimal()
        pad = int(words[1]) if played else 0
    else:
        first = jam.first_pad_note
        pad = int(number) - first + 1 if kind == "note" and first is not None else 0
    return (pad, value) if jam.kit and 1 <= pad <= len(jam.kit.slices) else None


def command_for(jam: Jam, control: str, value: int, value_before: int) -> list[str] | None:
    binding = next((each for each in jam.midi if each.control == control), None)
    if binding is None or (action := actions.COMMANDS.get(binding.words[0])) is None:
        return None
    found = jam.find([binding.tile or 0])
    place = Target.of("", *found[0]).numbers_in(jam) if found else (0, 0)
    words = action.command(" ".join(binding.words[1:]), *place)
    if control.startswith("note"):  # However softly it is hit.
        value = _TOP
    if binding.step_down:
        return [*words, "up" if _steps(binding.step_down, value) > 0 else "down"]
    if knob := _knob(action, len(words) - 1):
        return [*words, f"{_knob_value(knob, value):.4f}"]
    # A button that sends control changes counts as it goes down.
    pressed = value >= _CENTRE and (value_before < _CENTRE or not control.startswith("cc"))
    return words if pressed else None


def _knob_value(knob: Number, value: int) -> float:
    if knob is actions.BPM:
        return _SLOWEST_BPM + value
    if knob.low >= 0:
        setting = knob.low + (knob.high - knob.low) * value / _TOP
        return round(setting) if knob.whole else setting
    # The knob's centre leaves the sound alone.
    turn = (value - _CENTRE) / (_TOP - _CENTRE if value > _CENTRE else _CENTRE)
    setting = abs(turn) * (knob.high if turn > 0 else knob.low)
    return round(setting) if knob is actions.PITCH else setting
