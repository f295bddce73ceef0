"""Edits the open pattern. Each edit stores its notes, which are all that its sound is made from."""

import asyncio
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from tuimix.engine.commands import actions, edits
from tuimix.engine.commands.grammar import switched
from tuimix.engine.desk import Desk
from tuimix.engine.pads import kit, patterns
from tuimix.engine.pads.pads import Pads
from tuimix.engine.pads.pattern_recorder import PatternRecorder
from tuimix.engine.transport import Transport
from tuimix.jam import Kit, Pattern
from tuimix.problems import Problem


class Sequencer:
    """Lives on the event loop's thread. Its callers hold the desk's turn."""

    def __init__(
        self, desk: Desk, transport: Transport, recorder: PatternRecorder, pads: Pads
    ) -> None:
        self._desk, self._transport, self._recorder, self._pads = desk, transport, recorder, pads

    async def new(self, bars: int | str) -> str:
        desk = self._desk
        await self._recorder.finish()
        if isinstance(bars, int):
            pattern = patterns.empty(desk.jam, bars)
        else:
            pattern = patterns.of_loop(patterns.empty(desk.jam), desk.jam.bpm)
        song = await asyncio.to_thread(patterns.stored, desk.jam, pattern)
        with desk.moment(f"begin {song.title}"):
            jam = patterns.with_pattern(desk.jam, pattern, song)
            if bars == "loop":  # Both together would only be louder.
                source = (tile.id for _, tile in jam.playing if pattern.kit.is_of(tile))
                jam = edits.with_tiles(jam, source, lambda tile: replace(tile, on=False))
            desk.commit(jam)
            self._transport.start_if_untouched()
        return f"Began {song.title}."

    async def open(self, number: int) -> None:
        desk, row = self._desk, edits.song_at(self._desk.jam, number)
        if not row.pattern:
            raise Problem(f"{row.title} is not a pattern. Chop one of its loops instead.")
        if row.source_id != desk.jam.open_pattern:
            await self._recorder.finish()
        with desk.moment(f"open {row.title}"):
            desk.commit(replace(desk.jam, kit=row.pattern.kit, open_pattern=row.source_id))
        await self._pads.ready()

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
        desk, doing, gesture = self._desk, f"trim pad {pad}", ("trim", pad, edge)

        def trimmed(old: Kit) -> Kit:
            return kit.trimmed(old, pad, edge, milliseconds / 1000)

        if desk.jam.pattern_song:
            await self._edit(doing, lambda old: replace(old, kit=trimmed(old.kit)), gesture=gesture)
        else:
            with desk.moment(doing):
                desk.commit(replace(desk.jam, kit=trimmed(kit.as_heard(desk.jam))), gesture)

    async def _edit(
        self, doing: str, change: Callable[..., Pattern], *values: Any, gesture: object = None
    ) -> None:
        """With no pattern open, it begins one."""
        desk = self._desk
        await self._recorder.keep_played()
        opened = patterns.open_pattern(desk.jam)
        old = opened or patterns.empty(desk.jam)
        if (pattern := change(old, *values)) == old:
            return
        song = await asyncio.to_thread(patterns.stored, desk.jam, pattern, desk.jam.pattern_song)
        with desk.moment(f"{doing}, {song.title}"):
            desk.commit(patterns.with_pattern(desk.jam, pattern, song), gesture)
            if not opened:
                self._transport.start_if_untouched()
