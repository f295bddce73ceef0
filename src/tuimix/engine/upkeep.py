"""What the engine does for the library while it plays: scans, exact sounds, and hearing clashes."""

import asyncio
import time
from contextlib import suppress

from tuimix.engine.commands import placing
from tuimix.engine.commands.targets import Target
from tuimix.engine.desk import Desk
from tuimix.engine.errands import Errands
from tuimix.engine.librarian import Librarian
from tuimix.jam import Jam
from tuimix.library import cache
from tuimix.library.fit.clashes import groups
from tuimix.library.marks import Add, marks_path, read_marks
from tuimix.library.sounds import is_preview
from tuimix.music import no_progress
from tuimix.problems import Cancelled, Problem
from tuimix.workers.process import WorkerProcess

_LOOK_SECONDS = 0.25
# The first tiles have the machine to themselves for this long, and until there is such a gap in the
# analyses, unless the library is used. Three busy processes on two cores delay the keys.
_CALM_SECONDS, _GAP_SECONDS = 15, 2
# A loop that stays for this long is worth its exact sound.
_STAYS_SECONDS = 5


class Upkeep:
    def __init__(self, desk: Desk, librarian: Librarian, errands: Errands) -> None:
        self._desk, self._librarian, self._errands = desk, librarian, errands
        self._scanner, self._calm_at = WorkerProcess(), time.monotonic() + _CALM_SECONDS
        self._verdicts: tuple[object, dict[int, bool]] = None, {}
        # When each preview was first seen in the jam. Infinite once it has been asked for.
        self._previews: dict[str, float] = {}

    @property
    def clashes(self) -> dict[int, bool]:
        """By tile id, as far as the notes that are sounding have been compared."""
        found = groups(self._desk.jam)
        leaders = {tile.id: False for group in found[:1] for _, tile in group}
        sounding, verdicts = self._verdicts
        # Fit has just put these right, so they are not marked by their key meanwhile.
        fitted = {tile.id: False for group in found for _, tile in group if tile.fitted}
        return leaders | fitted | (verdicts if sounding == _sounding(self._desk.jam) else {})

    def close(self) -> None:
        self._scanner.interrupt()

    async def scan(self) -> None:
        """Goes on with an unfinished scan, and takes in what joins the library. For ever."""
        seen, at_start = 0, _size_of_marks()
        while True:
            await asyncio.sleep(4 * _LOOK_SECONDS)
            with suppress(OSError, Problem, Cancelled):
                if seen != (size := _size_of_marks()) and (self._is_calm or _was_added(at_start)):
                    seen = size
                    await asyncio.to_thread(
                        self._scanner.run, "tuimix.jobs.scan:resume", {}, no_progress
                    )
                    self._scanner.interrupt()

    async def listen(self) -> None:
        """For ever."""
        looked_at = None
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            if (now := time.monotonic()) < self._calm_at and cache.is_at_work():
                self._calm_at = max(self._calm_at, now + _GAP_SECONDS)
            jam, is_calm = self._desk.jam, self._is_calm
            if jam is not looked_at or self._previews:
                self._ask_for_exact_sounds(jam)
            if jam is looked_at or not is_calm:
                continue
            looked_at, sounding = jam, _sounding(jam)
            if sounding and sounding != self._verdicts[0]:
                with suppress(OSError, Problem, Cancelled):
                    heard = placing.for_a_search(jam)
                    self._verdicts = sounding, await self._librarian.ask("finding:look", jam=heard)
                    self._desk.stir()

    @property
    def _is_calm(self) -> bool:
        is_late = self._librarian.was_used or time.monotonic() > self._calm_at
        return is_late and not any(song.draft for song, _ in self._desk.jam.playing)

    def _ask_for_exact_sounds(self, jam: Jam) -> None:
        if not (self._librarian.was_used or self._is_calm):
            return
        rows = {tile.sound: song for song, tile in jam.tiles() if is_preview(tile.sound)}
        now = time.monotonic()
        self._previews = {sound: self._previews.get(sound, now) for sound in rows}
        for sound, since in self._previews.items():
            if now > since + _STAYS_SECONDS:
                self._previews[sound] = float("inf")
                self._errands.add(("repair", "1"), Target.of(self._desk.name, rows[sound]))


def _size_of_marks() -> int:
    with suppress(OSError):
        return marks_path().stat().st_size
    return 0


def _was_added(since: int) -> bool:
    return any(isinstance(mark, Add) for mark, _ in read_marks(since))


def _sounding(jam: Jam) -> list[object]:
    """All that decides which notes sound together."""
    return [
        (t.id, t.sound, t.semitones, t.start_beat, t.shape.length, t.shape.speed, t.shape.reverse)
        for _, t in jam.audible()
    ]
