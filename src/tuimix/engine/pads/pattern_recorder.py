"""Records the pads into the open pattern, round and round, until it is told to stop."""

import asyncio
import math
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from tuimix.engine.commands import edits
from tuimix.engine.commands.grammar import switched
from tuimix.engine.pads import patterns
from tuimix.engine.pads.sequencer import USUAL_BARS, open_pattern
from tuimix.jam import Note, played_beats, time_factor
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.engine.session import Session

_LOOK_SECONDS = 0.1


class _Played(NamedTuple):
    note: Note
    # Which time round it was played, and the beat from which the tile can have it without
    # sounding on top of the hit itself.
    turn: int
    due: float


class PatternRecorder:
    """Lives on the event loop's thread. Callers of its coroutines hold the session's turn."""

    def __init__(self, session: "Session") -> None:
        self._session = session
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
        return "count-in" if self._session.scheduler.beat < self._start else "recording"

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
        jam, scheduler = self._session.jam, self._session.scheduler
        if not (self._task and (row := jam.song(self._source_id)) and (pattern := row.pattern)):
            return
        tile, half_step = row.tiles[0], 0.5 / pattern.beat_steps
        if beat < self._start - half_step or pad > len(pattern.kit.slices):
            return
        top, length = scheduler.offsets.get(row.source_id, self._start), played_beats(tile, jam.bpm)
        turn = math.floor((beat + half_step - top) / length)
        pace = tile.shape.speed * time_factor(tile.bpm, jam.bpm) * pattern.beat_steps
        note = patterns.note_at(pattern, (beat - top - turn * length) * pace, pad, velocity)
        piece = pattern.kit.slices[pad - 1]
        rings = (piece.end - piece.start) * pattern.kit.tile.beats + 2 * half_step
        self._played.append(_Played(note, turn, beat + min(rings, length / 2)))

    async def keep_played(self, until: float = math.inf) -> None:
        """Put the notes that are due into the pattern. Each time round is one step to undo."""
        session = self._session
        while due := [each for each in self._played if each.due <= until]:
            due = [each for each in due if each.turn == due[0].turn]
            try:
                if session.jam.open_pattern == self._source_id and (
                    old := open_pattern(session.jam)
                ):
                    pattern = patterns.with_notes(old, (each.note for each in due))
                    song = await session.sequencer.sound(pattern)
                    with session.moment(f"record {song.title}"):
                        jam = patterns.with_pattern(session.jam, pattern, song)
                        last = max(each.due for each in due)
                        at = last if self._in_step and last > session.scheduler.beat else None
                        goes_on = self._kept == (due[0].turn, self._last_undo_step)
                        (session.change if goes_on else session.commit)(jam, at=at)
                    self._kept = due[0].turn, self._last_undo_step
            finally:
                self._played = [each for each in self._played if each not in due]

    async def finish(self) -> str:
        """Stop, and keep all that was played. A new pattern that got no notes is dropped."""
        session, task, self._task = self._session, self._task, None
        if task is None:
            return ""
        if task is not asyncio.current_task():
            task.cancel()
        self._stop_clicking()
        await self.keep_played()
        row = session.jam.song(self._source_id)
        if row and row.pattern and row.pattern.notes:
            return f"Recorded {row.title}."
        if row and self._is_new:
            with session.moment():
                session.change(edits.remove_song(session.jam, session.jam.songs.index(row) + 1))
        return "Stopped recording. No pad was played."

    async def _begin(self, bars: int | None) -> str:
        session, scheduler = self._session, self._session.scheduler
        if session.stem_mixer.remix:
            raise Problem("A remix is open. Go back to the loops with `close-remix`.")
        row = None if bars else session.jam.pattern_song
        if row and row.tiles[0].shape.reverse:
            raise Problem(f"{row.title} is reversed. Turn it round again first.")
        if not row:
            pattern = session.sequencer.empty(bars or USUAL_BARS)
            song = await session.sequencer.sound(pattern, new=True)
        with session.moment(f"begin {(row or song).title}"):
            if row:
                jam = edits.turn_on(session.jam, session.jam.songs.index(row) + 1, 1)
            else:
                jam = patterns.with_pattern(session.jam, pattern, song)
            self._source_id, self._is_new, self._kept = jam.open_pattern, not row, None
            silent = not (scheduler.playing and session.jam.audible())
            if not scheduler.playing:
                session.rewind()
                session.pause("off")
            if row and row.tiles[0].on and not silent:
                self._start = scheduler.beat
                scheduler.offsets.setdefault(row.source_id, scheduler.downbeat)
            else:
                self._start = scheduler.next_line(jam.beats_per_bar) + jam.beats_per_bar * silent
                session.commit(jam, at=self._start, from_top={self._source_id})
            self._clicking = silent and not jam.metronome
            session.change(replace(session.jam, metronome=jam.metronome or silent))
        self._rewinds, self._task = scheduler.rewinds, asyncio.create_task(self._run())
        return f"Recording the pads into {(row or song).title}."

    async def _run(self) -> None:
        session = self._session
        while self._task:
            await asyncio.sleep(_LOOK_SECONDS)
            async with session.turn:
                try:
                    row = session.jam.pattern_song
                    if self._in_step and row and row.source_id == self._source_id:
                        await self.keep_played(session.scheduler.beat)
                    else:
                        session.notify(await self.finish())
                except Problem as problem:
                    session.notify(str(problem))

    @property
    def _in_step(self) -> bool:
        scheduler = self._session.scheduler
        return scheduler.playing and scheduler.rewinds == self._rewinds

    @property
    def _last_undo_step(self) -> object:
        past = self._session.history.past
        return id(past[-1]) if past else None

    def _stop_clicking(self) -> None:
        if self._clicking:
            self._clicking = False
            with self._session.moment():
                self._session.change(replace(self._session.jam, metronome=False))
