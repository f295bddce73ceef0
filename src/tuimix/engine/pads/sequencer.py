"""Edits the open pattern. Each edit gives its tile a new sound, which is kept in the library."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from tuimix.engine.commands import actions, edits
from tuimix.engine.commands.grammar import switched
from tuimix.engine.pads import kit, patterns
from tuimix.jam import Jam, Kit, Pattern, time_factor
from tuimix.library.songs import keep_song, save_song
from tuimix.music import Song
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.engine.session import Session

USUAL_BARS = 2


class Sequencer:
    """Lives on the event loop's thread. Its callers hold the session's turn."""

    def __init__(self, session: "Session") -> None:
        self._session = session

    def empty(self, bars: int = USUAL_BARS) -> Pattern:
        jam = self._session.jam
        return Pattern(kit.as_heard(jam), jam.metre, bars)

    async def new(self, bars: int | str) -> str:
        session = self._session
        await session.pattern_recorder.finish()
        if isinstance(bars, int):
            pattern = self.empty(bars)
        else:
            pattern = patterns.of_loop(self.empty(), session.jam.bpm)
        song = await self.sound(pattern, new=True)
        with session.moment(f"begin {song.title}"):
            jam = patterns.with_pattern(session.jam, pattern, song)
            if bars == "loop":  # Both together would only be louder.
                source = pattern.kit.is_of
                jam = edits.with_tiles(jam, lambda t: replace(t, on=t.on and not source(t)))
            session.commit(jam)
            session.start_if_untouched()
        return f"Began {song.title}."

    async def open(self, number: int) -> None:
        session, row = self._session, edits.song_at(self._session.jam, number)
        if not row.pattern:
            raise Problem(f"{row.title} is not a pattern. Chop one of its loops instead.")
        if row.source_id != session.jam.open_pattern:
            await session.pattern_recorder.finish()
        with session.moment(f"open {row.title}"):
            session.commit(replace(session.jam, kit=row.pattern.kit, open_pattern=row.source_id))
        await session.pads.ready()

    async def step(self, pad: int, step: int, word: int | str) -> None:
        await self._edit(f"step {step} of pad {pad}", patterns.with_step, pad, step, word)

    async def bars(self, word: int | str) -> None:
        await self._edit(f"pattern-bars {word}", patterns.with_bars, word)

    async def clear(self, pad: int | str) -> None:
        await self._edit(f"pattern-clear {pad}", patterns.cleared, pad)

    async def swing(self, word: float | str) -> None:
        def swung(pattern: Pattern) -> Pattern:
            return replace(pattern, swing=float(actions.SWING.moved(pattern.swing, word)))

        await self._edit("swing", swung, gesture="swing")

    async def snap(self, word: str) -> None:
        await self._edit("pattern-snap", lambda old: replace(old, snap=switched(old.snap, word)))

    async def trim(self, pad: int, edge: str, milliseconds: float) -> None:
        session, doing, gesture = self._session, f"trim pad {pad}", ("trim", pad, edge)

        def trimmed(old: Kit) -> Kit:
            return kit.trimmed(old, pad, edge, milliseconds / 1000)

        if session.jam.pattern_song:
            await self._edit(doing, lambda old: replace(old, kit=trimmed(old.kit)), gesture=gesture)
        else:
            with session.moment(doing):
                session.commit(
                    replace(session.jam, kit=trimmed(kit.as_heard(session.jam))), gesture
                )

    async def sound(self, pattern: Pattern, *, new: bool = False) -> Song:
        """The library's song for a new pattern, or for the open one as it has become."""
        jam = self._session.jam
        if not new and (row := jam.pattern_song):
            names, bpm = (row.source_id, row.title), jam.bpm * time_factor(row.bpm, jam.bpm)
        else:
            names, bpm = (patterns.new_id(), patterns.free_title(jam)), jam.bpm
        audio = await self._session.pads.stretched(patterns.dry_voice(pattern.kit, bpm).sound)
        return await asyncio.to_thread(lambda: _kept(patterns.song_of(pattern, *names, bpm, audio)))

    async def _edit(
        self, doing: str, change: Callable[..., Pattern], *values: Any, gesture: object = None
    ) -> None:
        """With no pattern open, it begins one."""
        session = self._session
        await session.pattern_recorder.keep_played()
        opened = open_pattern(session.jam)
        old = opened or self.empty()
        if (pattern := change(old, *values)) == old:
            return
        song = await self.sound(pattern)
        with session.moment(f"{doing}, {song.title}"):
            session.commit(patterns.with_pattern(session.jam, pattern, song), gesture)
            if not opened:
                session.start_if_untouched()


def open_pattern(jam: Jam) -> Pattern | None:
    return row.pattern if (row := jam.pattern_song) else None


def _kept(song: Song) -> Song:
    save_song(song)
    try:
        keep_song(song.id)
    except OSError as error:
        raise Problem(f"Can't keep the pattern ({error.strerror}). Free some space.") from error
    return song
