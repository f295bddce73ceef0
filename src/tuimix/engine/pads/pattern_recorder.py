"""Records the pads into the open pattern, round and round, until it is told to stop."""

import asyncio
import math
from typing import NamedTuple

from msgspec.structs import replace

from tuimix.engine.commands import edits
from tuimix.engine.commands.grammar import switched
from tuimix.engine.desk import Desk
from tuimix.engine.pads import patterns
from tuimix.engine.pads.patterns import USUAL_BARS, open_pattern
from tuimix.engine.transport import Transport
from tuimix.jam import Note, lead_beats, played_beats, time_factor
from tuimix.problems import Problem

_LOOK_SECONDS = 0.1


class _Played(NamedTuple):
    note: Note
    # Which time round it was played, and the beat from which the tile can have it without
    # sounding on top of the hit itself.
    turn: int
    due: float


class PatternRecorder:
    """Lives on the event loop's thread. Callers of its coroutines hold the desk's turn."""

    def __init__(self, desk: Desk, transport: Transport) -> None:
        self._desk, self._transport = desk, transport
        self._task: asyncio.Task[None] | None = None
        self._played: list[_Played] = []
        self._source_id, self._start, self._rewinds = "", 0.0, 0
        self._clicking = self._is_new = False
        # The turn whose notes were kept last, and the undo step that takes them off.
        self._kept: tuple[int, object] | None = None

    @property
    def doing(self) -> str:
        if self._task is None:
            return ""
        return "count-in" if self._desk.scheduler.beat < self._start else "recording"

    @property
    def notes(self) -> tuple[Note, ...]:
        """Those that have been played, and are not in the pattern yet."""
        return tuple(each.note for each in self._played)

    async def record(self, word: int | str) -> str:
        """A number of bars begins a new pattern. Otherwise it adds to the open one."""
        if isinstance(word, str) and switched(bool(self._task), word) == bool(self._task):
            return ""
        said = await self.finish()
        if said and isinstance(word, str):
            return said
        return await self._begin(word if isinstance(word, int) else None)

    def hear(self, pad: int, velocity: int, beat: float) -> None:
        jam, scheduler = self._desk.jam, self._desk.scheduler
        if not (self._task and (row := jam.song(self._source_id)) and (pattern := row.pattern)):
            return
        tile, half_step = row.tiles[0], 0.5 / pattern.beat_steps
        if beat < self._start - half_step or pad > len(pattern.kit.slices):
            return
        top, length = scheduler.top - lead_beats(tile, jam.bpm), played_beats(tile, jam.bpm)
        turn = math.floor((beat + half_step - top) / length)
        pace = tile.shape.speed * time_factor(tile.bpm, jam.bpm) * pattern.beat_steps
        note = patterns.note_at(pattern, (beat - top - turn * length) * pace, pad, velocity)
        piece = pattern.kit.slices[pad - 1]
        rings = (piece.end - piece.start) * pattern.kit.tile.beats + 2 * half_step
        self._played.append(_Played(note, turn, beat + min(rings, length / 2)))

    async def keep_played(self, until: float = math.inf) -> None:
        """Put the notes that are due into the pattern. Each time round is one step to undo."""
        desk = self._desk
        while due := [each for each in self._played if each.due <= until]:
            due = [each for each in due if each.turn == due[0].turn]
            try:
                if desk.jam.open_pattern == self._source_id and (old := open_pattern(desk.jam)):
                    pattern = patterns.with_notes(old, (each.note for each in due))
                    row = desk.jam.pattern_song
                    song = await asyncio.to_thread(patterns.stored, desk.jam, pattern, row)
                    with desk.moment(f"record {song.title}"):
                        jam = patterns.with_pattern(desk.jam, pattern, song)
                        last = max(each.due for each in due)
                        at = last if self._in_step and last > desk.scheduler.beat else None
                        goes_on = self._kept == (due[0].turn, self._last_undo_step)
                        (desk.change if goes_on else desk.commit)(jam, at=at)
                    self._kept = due[0].turn, self._last_undo_step
            finally:
                self._played = [each for each in self._played if each not in due]

    async def finish(self) -> str:
        """Stop, and keep all that was played. A new pattern that got no notes is dropped."""
        desk, task, self._task = self._desk, self._task, None
        if task is None:
            return ""
        if task is not asyncio.current_task():
            task.cancel()
        self._stop_clicking()
        await self.keep_played()
        row = desk.jam.song(self._source_id)
        if row and row.pattern and row.pattern.notes:
            return f"Recorded {row.title}."
        if row and self._is_new:
            with desk.moment():
                desk.change(edits.remove_song(desk.jam, desk.jam.songs.index(row) + 1))
        return "Stopped recording. No pad was played."

    async def _begin(self, bars: int | None) -> str:
        desk, scheduler = self._desk, self._desk.scheduler
        if desk.stem_mixer.remix:
            raise Problem("A remix is open. Go back to the loops with `close-remix`.")
        row = None if bars else desk.jam.pattern_song
        if row and row.tiles[0].shape.reverse:
            raise Problem(f"{row.title} is reversed. Turn it round again first.")
        if not row:
            pattern = patterns.empty(desk.jam, bars or USUAL_BARS)
            song = await asyncio.to_thread(patterns.stored, desk.jam, pattern)
        with desk.moment(f"begin {(row or song).title}"):
            if row:
                jam = edits.turn_on(desk.jam, desk.jam.songs.index(row) + 1, 1)
            else:
                jam = patterns.with_pattern(desk.jam, pattern, song)
            self._source_id, self._is_new, self._kept = jam.open_pattern, not row, None
            silent = not (scheduler.playing and desk.jam.audible())
            self._transport.start_from_top_if_paused()
            if row and row.tiles[0].on and not silent:
                self._start = scheduler.beat
            else:
                self._start = scheduler.next_line(jam.beats_per_bar) + jam.beats_per_bar * silent
                lane = (row or jam.songs[-1]).tiles[0].id
                moved, top = edits.starting_at(jam, lane, self._start, scheduler.top)
                # An old pattern keeps its place in the phrase, which scenes may count on.
                desk.commit(jam if row else moved, at=self._start, top=top)
            self._clicking = silent and not jam.metronome
            desk.change(replace(desk.jam, metronome=jam.metronome or silent))
        self._rewinds, self._task = scheduler.rewinds, asyncio.create_task(self._run())
        return f"Recording the pads into {(row or song).title}."

    async def _run(self) -> None:
        desk = self._desk
        while self._task:
            await asyncio.sleep(_LOOK_SECONDS)
            async with desk.turn:
                try:
                    row = desk.jam.pattern_song
                    if self._in_step and row and row.source_id == self._source_id:
                        await self.keep_played(desk.scheduler.beat)
                    else:
                        desk.notify(await self.finish())
                except Problem as problem:
                    desk.notify(str(problem))

    @property
    def _in_step(self) -> bool:
        scheduler = self._desk.scheduler
        return scheduler.playing and scheduler.rewinds == self._rewinds

    @property
    def _last_undo_step(self) -> object:
        past = self._desk.history.past
        return id(past[-1]) if past else None

    def _stop_clicking(self) -> None:
        if self._clicking:
            self._clicking = False
            with self._desk.moment():
                self._desk.change(replace(self._desk.jam, metronome=False))
