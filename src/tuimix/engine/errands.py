"""Has a command that needs the analysis carried out, for a MIDI control or the engine itself."""

import asyncio
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress

import msgspec

from tuimix.engine.commands.targets import Target
from tuimix.engine.ipc.protocol import Command

_MOST_WAITING = 16


class Errands:
    """Each runs in a process of its own, which is a client like any other."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._waiting: asyncio.Queue[Command] = asyncio.Queue(_MOST_WAITING)

    def add(self, words: Sequence[str], target: Target) -> None:
        with suppress(asyncio.QueueFull):
            self._waiting.put_nowait(Command(0, tuple(words), target))

    async def run(self) -> None:
        """One after another, for ever."""
        while True:
            command = await self._waiting.get()
            try:
                said = await _carried_out(command)
            except OSError as error:
                said = f"`{command.words[0]}` could not start ({error.strerror}). Try it again."
            for line in said.splitlines():
                self._notify(line)


async def _carried_out(command: Command) -> str:
    # In the engine's session, its work would be charged to the engine, which would then wait.
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "tuimix.jobs.errand", msgspec.json.encode(command)),
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        start_new_session=True,
    )
    try:
        return (await process.communicate())[0].decode(errors="replace")
    finally:
        with suppress(ProcessLookupError):
            process.kill()
