"""Opens a jam from disk, and keeps it saved as it changes."""

import asyncio
from collections.abc import Callable

from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.library.settings import load_settings
from tuimix.library.undo_log import UndoLog, UndoStep, load_steps
from tuimix.problems import Problem

_PAUSE_SECONDS = 0.1
_RETRY_SECONDS = 2.0


def open_jam(name: str, notify: Callable[[str], None]) -> tuple[Jam, list[UndoStep]]:
    """The saved jam or a new one, and what it can undo.

    A damaged file is set aside, and `notify` is told where.
    """
    # The steps of a jam whose file was deleted are not those of a new one by its name.
    past = load_steps(name) if jams.jam_path(name).exists() else []
    try:
        jam = jams.load_jam(name)
    except jams.DamagedJam:
        place = jams.set_aside(name, "damaged")
        notify(
            f"The jam {name} was damaged, so it starts empty. The old file is kept as {place}."
            + " Undo brings back its last version but one." * bool(past)
        )
    if not jams.jam_path(name).exists():
        jam = Jam(quantize=load_settings().quantize)  # type: ignore[arg-type]
    jams.remember_last(name)
    return jam, past


class Autosave:
    """`current` gives the jam's name, the jam, and the steps that it can undo."""

    def __init__(self, current: Callable[[], tuple[str, Jam, tuple[UndoStep, ...]]]) -> None:
        # Set this when the jam may have changed.
        self.changed = asyncio.Event()
        self._current = current
        self._writing = asyncio.Lock()
        self.mark_saved()

    def mark_saved(self) -> None:
        self._saved = self._current()
        self._log = UndoLog(self._saved[0])

    async def save(self) -> None:
        """Returns once the jam as it is now is on disk. Raises Problem."""
        async with self._writing:
            if (current := self._current()) != self._saved:
                await asyncio.to_thread(_write, self._log, *current)
                self._saved = current

    async def keep_saving(self, notify: Callable[[str], None]) -> None:
        failing = False
        while True:
            await asyncio.sleep(_RETRY_SECONDS if failing else _PAUSE_SECONDS)
            if not failing:
                await self.changed.wait()
            self.changed.clear()
            try:
                await self.save()
            except Problem as problem:
                if not failing:
                    notify(str(problem))
                failing = True
            else:
                if failing:
                    notify("The jam is saved again.")
                failing = False


def _write(log: UndoLog, name: str, jam: Jam, past: tuple[UndoStep, ...]) -> None:
    # In this order, a crash in between leaves no change that can't be undone.
    log.write(past)
    jams.save_jam(name, jam)
