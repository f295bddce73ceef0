"""Listens to MIDI for the session: learns controls, and queues the commands that they give."""

import asyncio
import time
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from tuimix.engine.commands import edits
from tuimix.engine.devices import midi
from tuimix.jam import MidiBinding
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.engine.session import Session


class MidiLearn:
    def __init__(self, session: "Session") -> None:
        self.commands: asyncio.Queue[list[str]] = asyncio.Queue(maxsize=256)
        # The command that waits for a control.
        self.learning: tuple[str, MidiBinding] | None = None
        # When a control last gave a command, by time.monotonic().
        self.last_played = 0.0
        self._session = session
        self._inputs: midi.MidiInputs | None = None
        self._values: dict[str, int] = {}

    async def learn(self, command: str) -> str:
        if command == "off":
            self.learning = None
            return ""
        binding = midi.unassigned_binding(self._session.jam, command.split())
        await self._listen()
        self.learning = command, binding
        return f"Press a pad or turn a knob for `{command}`."

    async def resume(self) -> None:
        """Listen, if the jam has any controls."""
        try:
            if self._session.jam.midi:
                await self._listen()
        except Problem as problem:
            self._session.notify(str(problem))

    def close(self) -> None:
        if self._inputs:
            self._inputs.close()

    async def _listen(self) -> None:
        self._inputs = self._inputs or await asyncio.to_thread(
            midi.MidiInputs, lambda message: self._session.soon(self._hear, message)
        )

    def _hear(self, message: Any) -> None:
        if (moved := midi.read_control(message)) is None:
            return
        (control, value), session = moved, self._session
        before, self._values[control] = self._values.get(control, 0), value
        if self.learning:
            (command, binding), self.learning = self.learning, None
            jam = midi.with_binding(session.jam, replace(binding, control=control))
            with session.moment(f"learn {command}"):
                session.commit(edits.without_strays(jam))
            session.notify(f"MIDI {control} now gives `{command}`.")
        elif words := midi.command_for(session.jam, control, value, before):
            self.last_played = time.monotonic()
            if self.commands.full():
                self.commands.get_nowait()
            self.commands.put_nowait(words)
