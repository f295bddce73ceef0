"""Listens to MIDI for the desk: learns controls, queues their commands and lights them."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from tuimix.engine.commands import edits
from tuimix.engine.commands.grammar import switched
from tuimix.engine.desk import Desk
from tuimix.engine.devices import midi
from tuimix.engine.devices.midi_ports import MidiInputs, require_port
from tuimix.engine.devices.pad_lights import PadLights, device_of
from tuimix.engine.ipc.protocol import State
from tuimix.engine.pads.pads import Pads
from tuimix.engine.sync.midi_clock_in import MidiClockSource
from tuimix.engine.sync.sync import Sync
from tuimix.jam import MidiBinding
from tuimix.problems import Problem, UsageProblem


class MidiLearn:
    def __init__(self, desk: Desk, pads: Pads, sync: Sync) -> None:
        self.commands: asyncio.Queue[list[str]] = asyncio.Queue(maxsize=256)
        # The command that waits for a control.
        self.learning: tuple[str, MidiBinding] | None = None
        # When a control last gave a command, by time.monotonic().
        self.last_played = 0.0
        self._desk, self._pads, self._sync = desk, pads, sync
        self._inputs: MidiInputs | None = None
        self._lights: PadLights | None = None
        self._opening_lights: asyncio.Task[None] | None = None
        self._opening_inputs: asyncio.Task[None] | None = None
        self._opening = asyncio.Lock()
        self._values: dict[str, int] = {}

    async def learn(self, command: str) -> str:
        if command == "off":
            self.learning = None
            return ""
        endless = command.split()[:1] == ["endless"]
        binding = midi.unassigned_binding(self._desk.jam, command.split()[endless:])
        if endless and not midi.is_knob(binding):
            raise UsageProblem("An encoder needs a knob, as in `learn endless gain 1 3`.")
        await self.listen()
        self.learning = command, replace(binding, step_down=127 if endless else None)
        if endless:
            return f"Turn the encoder to the left for `{command}`."
        return f"Press a pad or turn a knob for `{command}`."

    async def resume(self) -> None:
        """Listen, if the jam has any controls or pads."""
        try:
            if self._desk.jam.midi:
                await self.listen()
        except Problem as problem:
            self._desk.notify(str(problem))
        self.listen_for_pads()

    def listen_for_pads(self) -> None:
        """Pads work without MIDI, so nobody waits for its ports or is told that there are none."""

        async def listen() -> None:
            with suppress(Problem):
                await self.listen()

        jam = self._desk.jam
        if jam.kit and jam.first_pad_note is not None and not self._opening_inputs:
            self._opening_inputs = asyncio.create_task(listen())

    async def set_pad_notes(self, note: int | str) -> None:
        desk, first = self._desk, note if isinstance(note, int) else None
        if first is not None:
            await self.listen()
        with desk.moment(f"pad-notes {note}"):
            desk.commit(replace(desk.jam, first_pad_note=first))

    def close(self) -> None:
        if self._inputs:
            self._inputs.close()
        if self._lights:
            self._lights.close()

    async def listen(self, port: str = "") -> None:
        """To every input. Raises Problem unless one has `port` in its name."""
        async with self._opening:
            self._inputs = self._inputs or await asyncio.to_thread(MidiInputs, self._arrived)
        if port:
            require_port("input", port, self._inputs.names)

    def switch_lights(self, word: str) -> str:
        jam = self._desk.jam
        self._desk.commit(jam := replace(jam, lights=switched(jam.lights, word)))
        unknown = jam.lights and not all(binding.device for binding in jam.midi)
        return "Learn a pad again if it stays dark." if unknown else ""

    def show_lights(self, state: Callable[[], State]) -> None:
        """Call it several times a second."""
        jam = self._desk.jam
        devices = frozenset(each.device for each in jam.midi if jam.lights and each.device)
        if self._lights and self._lights.devices != devices:
            self._lights.close()
            self._lights = self._opening_lights = None
        if self._lights:
            self._lights.show(state())
        elif devices and not self._opening_lights:
            self._opening_lights = asyncio.create_task(self._open_lights(devices))

    async def _open_lights(self, devices: frozenset[str]) -> None:
        with suppress(Problem):  # Listening has failed too, and has said why.
            self._lights = await asyncio.to_thread(PadLights, devices)
            self._desk.stir()

    def _arrived(self, message: Any, port: str, when: float) -> None:
        """On the port's thread."""
        if moved := midi.read_control(message):
            self._desk.soon(self._hear, *moved, port, when)
        elif isinstance(source := self._sync.source, MidiClockSource):
            source.hear(message, port, when)

    def _hear(self, control: str, value: int, port: str, when: float) -> None:
        if self._lights and self._lights.is_echo(port, control, value, when):
            return
        desk = self._desk
        before, self._values[control] = self._values.get(control, 0), value
        if self.learning:
            command, binding = self.learning
            way = midi.step_down_of(value) if control.startswith("cc") else None
            if binding.step_down and not way:
                return
            self.learning, way = None, way if binding.step_down else None
            binding = replace(binding, control=control, device=device_of(port), step_down=way)
            jam = midi.with_binding(desk.jam, binding)
            with desk.moment(f"learn {command}"):
                desk.commit(edits.without_strays(jam))
            desk.notify(f"MIDI {control} now gives `{command}`.")
        elif hit := midi.pad_for(desk.jam, control, value, before):
            self._pads.hit(*hit, when)
            self.last_played = time.monotonic()
        elif words := midi.command_for(desk.jam, control, value, before):
            self.last_played = time.monotonic()
            for _ in range(midi.repeats(desk.jam, control, value)):
                if self.commands.full():
                    self.commands.get_nowait()
                self.commands.put_nowait(words)
