"""Lights a controller's pads: dark for off, blinking for waiting, and lit for on."""

import re
import time

from tuimix.engine.devices.midi_ports import MidiOutputs
from tuimix.engine.ipc.protocol import State
from tuimix.jam import MidiBinding

_DARK, _LIT = 0, 127
_BLINKS_PER_SECOND = 4
# What comes back this soon after we sent it went round a loop, and is no press.
_ECHO_SECONDS = 0.03
_TILE_ACTIONS = ("toggle", "layer", "on", "off")


def device_of(port: str) -> str:
    """What a device's input and output have in common. ALSA's numbers change between boots."""
    return re.sub(r"(?i) \d+:\d+$|(?<![a-z])(in|out)(put)?(?![a-z])|capture|playback", "", port)


def shows(binding: MidiBinding, state: State) -> tuple[bool, bool] | None:
    """Whether what a pad does is on, and whether it waits. None if it has nothing to show."""
    jam, (name, *words) = state.jam, binding.words
    song, tile = next(iter(jam.find([binding.tile or 0])), (None, None))
    if tile and name in _TILE_ACTIONS:
        return tile.on, tile.id in state.waiting
    if tile and name == "solo":
        return tile.solo, False
    if song and name == "section" and words and words[0].isdecimal():
        on = song.playing_section == int(words[0]) - 1
        return on, on and bool(song.playing_tiles & state.waiting)
    if name == "scene":
        on = words == [str(jam.current_scene)]
        return on, on and bool(state.waiting)
    switches = {
        "play": state.playing,
        "pause": state.playing,
        "record": bool(state.recording),
        "sample": bool(state.sampling),
        "overdub": bool(state.sampling),
        "pattern-record": bool(state.pattern_recording),
        "pad-quantize": jam.pad_quantize,
        "metronome": jam.metronome,
        "timeline": state.step is not None,
        "link": state.sync.source == "link",
        "repeat": bool(words) and "repeat" in dict(jam.effects),
    }
    return (switches[name], False) if name in switches else None


class PadLights:
    """Each pad's own message goes back to the device that it was learnt from, and to no other."""

    def __init__(self, devices: frozenset[str]) -> None:
        self.devices = devices
        self._outputs = MidiOutputs(lambda port: device_of(port) in devices)
        self._ports = self._outputs.names
        # By device and control: what was last sent, and when.
        self._sent: dict[tuple[str, str], tuple[int, float]] = {}

    def show(self, state: State) -> None:
        if self._ports != self._outputs.names:  # A device that was plugged in again is dark.
            self._ports, self._sent = self._outputs.names, {}
        blink = time.monotonic() * _BLINKS_PER_SECOND % 1 < 0.5
        wanted = dict.fromkeys(self._sent, _DARK)
        for binding in state.jam.midi:
            if shown := shows(binding, state):
                on, waits = shown
                wanted[binding.device, binding.control] = _LIT * (blink if waits else on)
        for pad, value in wanted.items():
            if pad not in self._sent or self._sent[pad][0] != value:
                self._send(*pad, value)

    def is_echo(self, port: str, control: str, value: int, arrived: float) -> bool:
        sent, when = self._sent.get((device_of(port), control), (None, 0.0))
        return sent == value and 0 <= arrived - when < _ECHO_SECONDS

    def close(self) -> None:
        for pad in list(self._sent):
            self._send(*pad, _DARK)
        self._outputs.close()

    def _send(self, device: str, control: str, value: int) -> None:
        self._sent[device, control] = value, time.monotonic()
        found = re.fullmatch(r"(note|cc) (\d{1,2}) (\d{1,3})", control)
        if not (found and 1 <= int(found[2]) <= 16 and int(found[3]) <= _LIT):
            return
        channel, number = int(found[2]) - 1, int(found[3])
        kind, fields = (
            ("note_on", {"note": number, "velocity": value})
            if found[1] == "note"
            else ("control_change", {"control": number, "value": value})
        )
        self._outputs.send(kind, lambda port: device_of(port) == device, channel=channel, **fields)
