"""MIDI pads and knobs: learning them, and turning their messages into commands."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any

from msgspec.structs import replace

from tuimix.engine.commands import actions
from tuimix.engine.commands.edits import song_at, tile_at
from tuimix.engine.commands.grammar import Action, Number
from tuimix.engine.devices.portaudio import quiet_stderr
from tuimix.jam import Jam, MidiBinding
from tuimix.problems import Problem, UsageProblem

_RESCAN_SECONDS = 2.0
_CENTRE, _TOP = 64, 127
_SLOWEST_BPM = 60


def unassigned_binding(jam: Jam, words: Sequence[str]) -> MidiBinding:
    """A binding that lacks only its control. A command with its last number left out is a knob."""
    action = actions.ACTIONS.get(words[0].lower() if words else "")
    knob = _knob(action, len(words) - 1) if action else None
    action, values = actions.parse([*words, str(knob.high)] if knob else words)
    if action.name == "learn":
        raise UsageProblem("A control can't learn to learn. Name another command.")
    rest = (action.name, *words[1 + len(action.target) :])
    if len(action.target) == 2:
        return MidiBinding("", rest, tile_at(jam, *values[:2]).id)
    tiles = song_at(jam, values[0]).tiles if action.target else ()
    return MidiBinding("", rest, tiles[0].id if tiles else None)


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
        return f"note {message.channel + 1} {message.note}", _TOP
    if message.type == "control_change":
        return f"cc {message.channel + 1} {message.control}", message.value
    if message.type == "program_change":
        return f"program {message.channel + 1} {message.program}", _TOP
    return None


def command_for(jam: Jam, control: str, value: int, value_before: int) -> list[str] | None:
    binding = next((each for each in jam.midi if each.control == control), None)
    if binding is None or (action := actions.ACTIONS.get(binding.words[0])) is None:
        return None
    places = {
        tile.id: (row, column)
        for row, song in enumerate(jam.songs, 1)
        for column, tile in enumerate(song.tiles, 1)
    }
    words = action.command(" ".join(binding.words[1:]), *places.get(binding.tile or 0, (0, 0)))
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


@cache
def _port_thread() -> ThreadPoolExecutor:
    """CoreMIDI tells of new ports only on the thread that first used it."""
    return ThreadPoolExecutor(1, "midi ports")


class MidiInputs:
    """Listens to every input port, and to those that are plugged in later. Raises Problem."""

    def __init__(self, on_message: Callable[[Any], None]) -> None:
        self._on_message = on_message
        self._ports: dict[str, Any] = {}
        self._closed = threading.Event()
        _port_thread().submit(self._scan).result()
        threading.Thread(target=self._keep_scanning, name="midi", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def _scan(self) -> None:
        names = input_names()
        import mido

        for name in self._ports.keys() - names:
            self._ports.pop(name).close()
        for name in set(names) - self._ports.keys():
            with suppress(OSError):  # Another program has it, for now.
                self._ports[name] = mido.open_input(name, callback=self._on_message)

    def _keep_scanning(self) -> None:
        while not self._closed.wait(_RESCAN_SECONDS):
            with suppress(Problem):
                _port_thread().submit(self._scan).result()
        _port_thread().submit(self._close_ports)

    def _close_ports(self) -> None:
        for port in self._ports.values():
            port.close()


def input_names() -> list[str]:
    try:
        import mido

        with quiet_stderr():
            return mido.get_input_names()
    except ImportError as error:
        raise Problem("MIDI needs mido and python-rtmidi. Install tuimix[midi].") from error
    except Exception as error:  # Each of mido's backends has errors of its own.
        raise Problem(f"MIDI is not available ({error}). Check the MIDI driver.") from error
