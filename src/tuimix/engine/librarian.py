"""Brings loops of the library into the jam. The searching is done in a process of its own."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from msgspec.structs import replace

from tuimix.engine.audition import Audition
from tuimix.engine.commands import placing, rows
from tuimix.engine.commands.grammar import switched
from tuimix.engine.commands.targets import Target
from tuimix.engine.desk import Desk
from tuimix.engine.pads.pads import Pads
from tuimix.engine.playback.mixer import NOW
from tuimix.engine.transport import Transport
from tuimix.jam import Jam, Kit, Tile
from tuimix.library import marks
from tuimix.library.fit.offers import Offer
from tuimix.library.joining import star_tile
from tuimix.library.songs import keep_song, load_facts
from tuimix.music import ONE_SHOT, Song, no_progress
from tuimix.problems import Problem
from tuimix.workers.process import WorkerProcess


class Librarian:
    """Its commands wait for each other, in order, and hold up no others."""

    def __init__(self, desk: Desk, transport: Transport, audition: Audition, pads: Pads) -> None:
        self._desk, self._transport, self._audition, self._pads = desk, transport, audition, pads
        self._worker = WorkerProcess(urgent=True)
        self._asking, self._queue = asyncio.Lock(), asyncio.Lock()
        self._ahead: asyncio.Task[None] | None = None
        self.was_used, self._seed = False, -1

    def close(self) -> None:
        self._worker.interrupt()

    async def ask(self, task: str, **arguments: Any) -> Any:
        """A function of tuimix.jobs, which the engine does not import."""
        self.was_used = True
        async with self._asking:
            run = self._worker.run
            return await asyncio.to_thread(run, f"tuimix.jobs.{task}", arguments, no_progress)

    async def cue(self, ids: str) -> None:
        """Hear a loop over the jam, and have another ready. Only the last that waits is heard."""
        loop_id, _, next_id = ids.partition(" ")
        self._audition.wanted = loop_id
        async with self._queue:
            if self._audition.wanted != loop_id:
                return
            offer = await self.ask("finding:offer_loop", jam=self._jam(), loop_id=loop_id)
            song = await asyncio.to_thread(load_facts, offer.song_id)
            if self._audition.wanted != loop_id:
                return
            with self._desk.moment():
                self._transport.hear("jam")
                if not self._desk.jam.songs and song.loops[0].method != ONE_SHOT:
                    led = rows.with_new_song(self._desk.jam, song)
                    self._desk.change(replace(self._desk.jam, bpm=led.bpm))
                self._audition.play_found(placing.offered_tile(offer, song, -1), song.title)
        if next_id:
            self._look_ahead("finding:offer_loop", jam=self._jam(), loop_id=next_id)

    async def load(self, loop_id: str) -> str:
        async with self._turn() as name:
            try:
                offer = await self.ask("finding:offer_loop", jam=self._jam(), loop_id=loop_id)
                song = await _kept(offer)
                if song.loops[0].method == ONE_SHOT:
                    return await self._load_pad(loop_id)
                said = await self._bring_in(name, offer, song)
            finally:
                with self._desk.moment():
                    self._audition.stop_found()
        with suppress(Problem):
            await asyncio.to_thread(marks.write_marks, marks.LoopMark(loop_id, used=time.time()))
        return said

    async def fill(self) -> str:
        async with self._turn() as name:
            offer = await self.ask("finding:offer_missing", jam=self._jam())
            return await self._bring_in(name, offer, await _kept(offer))

    async def swap(self, target: Target, way: str) -> str:
        # By its turn, an earlier swap may have taken a stand-in away.
        row, tile = target.row_in(self._desk.jam), target.tile_in(self._desk.jam)
        target = replace(target, tile=tile.anchor) if tile.anchor in row.tile_ids else target
        async with self._turn() as name:
            own = target.tile_in(self._desk.jam)
            has_stand_in = any(t.stands_for == own.id for _, t in self._desk.jam.playing)
            if way == "previous" and not has_stand_in:
                return f"{own.label} has not been swapped, so there is none before it."
            step = 1 if way == "next" else -1
            asked = {"jam": self._jam(own), "tile_id": own.id, "step": step}
            offer = await self.ask("finding:offer_swap", **asked)
            offered = offer and (offer, await _kept(offer))

            def swapped(jam: Jam) -> tuple[Jam, int]:
                return placing.with_swap(jam, target.tile_in(jam).id, offered)

            new = await self._land(name, swapped, f"swap {target.name}")
        self._look_ahead_of_swap(own)
        if offer is None:
            return f"{'That was the last. ' * (step > 0)}Back to {target.name}."
        return self._told(offer, new)

    async def fit(self, target: Target) -> str:
        async with self._turn() as name:
            jam = self._desk.jam
            row, tile = target.row_in(jam), target.tile_in(jam)
            moving, others = placing.sides(jam, row, tile)
            if not others:
                return f"Nothing else is playing, so {tile.label} stays as it is."
            asked = {"jam": self._jam(tile), "moving": moving, "others": others}
            fit, by_notes = await self.ask("fitting:best_place", **asked)
            before, shift = tile, placing.with_fit(jam, moving, others, fit)[1]

            def fitted(jam: Jam) -> tuple[Jam, int]:
                kept = fit if by_notes else fit._replace(transpose=round(before.transpose))
                return placing.with_fit(jam, moving, others, kept)[0], target.tile_in(jam).id

            tile = await self._land(name, fitted, f"fit {target.name}", starts=False)
        names = ", ".join(each.label for _, each in jam.find(moving))
        said = f"{names}: {placing.where(row, tile) or 'as recorded'}."
        if shift:
            return f"{said} The backing moved {shift:+d}, to spare the voice."
        if tile.pinned:
            return f"{said} Its pitch is pinned."
        return said if by_notes or not tile.tonal else f"{said} Only its rhythm was fitted."

    async def mashup(self) -> str:
        """Each time another piece."""
        async with self._turn() as name:
            desk, self._seed = self._desk, self._seed + 1
            before = desk.jam
            piece, plan = await self.ask("mashup:arranged", jam=before, seed=self._seed)
            async with desk.turn:
                self._require_open(name)
                if desk.jam != before:
                    raise Problem("The jam changed while it was being arranged. Try again.")
                with desk.moment("mashup"):
                    desk.scheduler.stop_timeline()
                    desk.commit(piece, at=desk.scheduler.next_launch())
        return f"{plan[0]} It is on the timeline."

    async def star(self, target: Target, word: str) -> str:
        tile = target.tile_in(self._desk.jam)
        async with self._queue:
            is_on = await asyncio.to_thread(star_tile, tile, lambda now: switched(now, word))
        return f"{target.name} {'has a star' if is_on else 'has no star'} in the library."

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[str]:
        name = self._desk.name
        async with self._queue:
            self._require_open(name)
            yield name

    def _require_open(self, name: str) -> None:
        if name != self._desk.name:
            raise Problem(f"The jam {name} was closed meanwhile. Open it, and try again.")

    def _jam(self, tile: Tile | None = None) -> Jam:
        return placing.for_a_search(self._desk.jam, tile)

    async def _bring_in(self, name: str, offer: Offer, song: Song) -> str:
        def found(jam: Jam) -> tuple[Jam, int]:
            return placing.with_found(jam, offer, song)

        is_heard = self._audition.plays_found(offer.id)
        tile = await self._land(name, found, f"load {offer.name}", at_once=is_heard)
        return self._told(offer, tile)

    async def _land(
        self,
        name: str,
        change: Callable[[Jam], tuple[Jam, int]],
        doing: str,
        *,
        at_once: bool = False,
        starts: bool = True,
    ) -> Tile:
        """On the first bar line for which its sounds are ready. Returns the change's tile."""
        desk = self._desk
        self._require_open(name)
        await self._audition.stretch_ahead(change(desk.jam)[0])
        async with desk.turn:
            self._require_open(name)
            with desk.moment(doing):
                jam, tile_id = change(desk.jam)
                if at_once:
                    staying = (tile for _, tile in jam.playing if tile.id != tile_id)
                    desk.commit(jam, at=NOW, top=self._audition.top_among(staying))
                else:
                    desk.commit(jam, at=desk.scheduler.next_launch())
                if starts:
                    self._transport.hear("jam")
                    self._transport.pause("off")
                    self._audition.stop_found()
        return jam.find([tile_id])[0][1]

    async def _load_pad(self, loop_id: str) -> str:
        desk = self._desk
        offer = await self.ask("found_loops:offer_pads", jam=self._jam(), loop_id=loop_id)
        song = await _kept(offer)
        kit = Kit(rows.tile_of(song, 0, 0), song.title, "shots", offer.slices)
        async with desk.turn:
            replaces = desk.jam.kit and desk.jam.kit.how != "shots"
            await self._pads.take(kit, f"load {offer.name}")
        said = f"{offer.name} is on pad {len(kit.slices)}."
        return f"{said} The chopped loop has left them. Undo brings it back." if replaces else said

    def _told(self, offer: Offer, tile: Tile) -> str:
        rows_of = self._desk.jam.find([tile.id])
        where = placing.where(rows_of[0][0], tile) if rows_of else ""
        return f"{offer.name}{f': {where}' * bool(where)}. {offer.remark}".strip()

    def _look_ahead_of_swap(self, tile: Tile) -> None:
        self._look_ahead("finding:offer_swap", jam=self._jam(tile), tile_id=tile.id, step=1)

    def _look_ahead(self, task: str, **arguments: Any) -> None:
        """Has what is likely to be asked for next stored and stretched."""

        async def prepare() -> None:
            with suppress(Problem):
                if not self._queue.locked() and (offer := await self.ask(task, **arguments)):
                    song = await asyncio.to_thread(load_facts, offer.song_id)
                    with self._desk.moment():
                        self._audition.expect(placing.offered_tile(offer, song, -1))

        if not self._ahead or self._ahead.done():
            self._ahead = asyncio.create_task(prepare())


async def _kept(offer: Offer) -> Song:
    def keep() -> Song:
        keep_song(song := load_facts(offer.song_id))
        return song

    return await asyncio.to_thread(keep)
