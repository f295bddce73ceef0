"""Opens a jam from disk, and keeps it saved as it changes."""

import asyncio
from collections.abc import Callable

from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.library.settings import load_settings
from tuimix.problems import Problem

_PAUSE_SECONDS = 0.1
_RETRY_SECONDS = 2.0


def open_jam(name: str, notify: Callable[[str], None]) -> Jam:
    """The saved jam or a new one. A damaged file is set aside, and `notify` is told where."""
    try:
        jam = jams.load_jam(name)
    except jams.DamagedJam:
        place = jams.set_aside(name, "damaged")
        notify(f"The jam {name} was damaged, so it starts empty. The old file is kept as {place}.")
    if not jams.jam_path(name).exists():
        jam = Jam(quantize=load_settings().quantize)  # type: ignore[arg-type]
    jams.remember_last(name)
    return jam


class Autosave:
    """`current` gives the jam to save, with its name."""

    def __init__(self, current: Callable[[], tuple[str, Jam]]) -> None:
        self._current = current
        self._saved = current()
        self._writing = asyncio.Lock()

    def mark_saved(self) -> None:
        self._saved = self._current()

    async def save(self) -> None:
        """Returns once the jam as it is now is on disk. Raises Problem."""
        async with self._writing:
            if (current := self._current()) != self._saved:
                await asyncio.to_thread(jams.save_jam, *current)
                self._saved = current

    async def keep_saving(self, notify: Callable[[str], None]) -> None:
        failing = False
        while True:
            await asyncio.sleep(_RETRY_SECONDS if failing else _PAUSE_SECONDS)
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
