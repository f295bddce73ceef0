"""Opens a jam from disk, and keeps it saved as it changes."""

import asyncio
from collections.abc import Callable

from tuimix.engine.commands.undo import History
from tuimix.jam import Jam
from tuimix.library import jams
from tuimix.library.jam_log import UndoStep
from tuimix.library.jams import SavedJam
from tuimix.library.settings import load_settings
from tuimix.problems import Problem

_PAUSE_SECONDS = 0.1
_RETRY_SECONDS = 2.0


def open_jam(name: str, notify: Callable[[str], None]) -> tuple[SavedJam, Jam]:
    """What is on disk, and the jam to play. `notify` is told of any damage."""
    saved = SavedJam(name)
    jam = saved.jam if saved.exists and not saved.is_lost else _new_jam()
    if saved.damage:
        place = saved.set_aside()
        saved.save(jam, saved.steps)
        outcome = "it starts empty" if saved.is_lost else "it was rebuilt from its log"
        notify(
            f"The jam {name} was damaged, so {outcome}. The old file is kept as {place}."
            + " Undo brings back its last version but one." * bool(saved.is_lost and saved.steps)
        )
    elif saved.has_gap:
        notify(f"The log of {name} was damaged. Undo stops there, and one edit may be missing.")
    jams.remember_last(name)
    return saved, jam


def change_closed_jam(name: str, change: Callable[[Jam], Jam], doing: str | None) -> None:
    """As `Desk.deliver` does it."""
    saved = SavedJam(name)
    if saved.damage:
        raise saved.damage
    jam, history = saved.jam if saved.exists else _new_jam(), History(saved.steps)
    if (new := change(jam)) != jam and doing is not None:
        history.remember(jam, doing)
    if doing is None:
        history.rewrite(change)
    saved.save(new, tuple(history.past))
    saved.catch_up()


def _new_jam() -> Jam:
    return Jam(quantize=load_settings().quantize)  # type: ignore[arg-type]


class Autosave:
    """`current` gives the jam, and the steps that it can undo."""

    def __init__(
        self, saved: SavedJam, current: Callable[[], tuple[Jam, tuple[UndoStep, ...]]]
    ) -> None:
        # Set this when the jam may have changed.
        self.changed = asyncio.Event()
        self._current = current
        self._writing = asyncio.Lock()
        self.follow(saved)

    def follow(self, saved: SavedJam) -> None:
        """The jam has just been opened from this."""
        self._saved, self._written = saved, self._current()

    async def save(self) -> None:
        """Returns once the jam as it is now is on disk. Raises Problem."""
        async with self._writing:
            if (current := self._current()) != self._written:
                await asyncio.to_thread(self._saved.save, *current)
                self._written = current

    async def close(self) -> None:
        """Save a jam that is being left. Raises Problem."""
        await self.save()
        async with self._writing:
            await asyncio.to_thread(self._saved.catch_up)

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
