"""Records bars from an input: into a new tile, or as a layer on one."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace

from tuimix.engine.commands import edits, tile_matching
from tuimix.engine.devices.input_device import InputDevice
from tuimix.engine.devices.output_device import DEFAULT
from tuimix.engine.recording import samples
from tuimix.jam import played_beats
from tuimix.library.songs import load_song
from tuimix.music import Song
from tuimix.problems import Problem

if TYPE_CHECKING:
    from tuimix.engine.session import Session

# A new tile is saved so many times on the way, and again so many beats before its end.
_SAVES, _LAST_SAVE_BEATS = 4, 2
_SILENT = 1e-4


class Sampler:
    """Lives on the event loop's thread."""

    def __init__(self, session: "Session") -> None:
        self._session, self._wanted = session, DEFAULT
        self._task: asyncio.Task[None] | None = None
        # What is going on, in words, and the input's peak since the meter was last read.
        self.doing, self.peak = "", 0.0
        self._capture = samples.Capture()
        self._start = self._end = self._loudest = 0.0
        self._clicking = False

    async def choose(self, wanted: str) -> str:
        (await self._open(wanted or DEFAULT)).close()
        self._wanted = wanted or DEFAULT
        return "That input works, and samples will come from it."

    async def sample(self, bars: int | str) -> str:
        if not isinstance(bars, int):
            return self.stop()
        device = await self._open(self._wanted)
        song = samples.empty_sample(self._session.jam, bars)
        self._begin(device, bars * song.grid.beats_per_bar, partial(self._new_tile, song))
        return f"Sampling into {song.title}, after a bar's count-in."

    async def overdub(self, number: int, place: int) -> str:
        session = self._session
        row, tile = edits.song_at(session.jam, number), edits.tile_at(session.jam, number, place)
        if not row.source_id.startswith(samples.ID_PREFIX):
            raise Problem(f"{row.title} is not a sample. Record one with `sample 4`.")
        if tile.shape.reverse or tile.shape.length or row.semitones(tile):
            raise Problem(f"{tile.label} is reversed, shortened or pitched. Reset it first.")
        song = await asyncio.to_thread(load_song, tile.song_id)
        device = await self._open(self._wanted)
        with session.moment("overdub"):
            session.change(edits.turn_on(session.jam, number, place))
        beats = played_beats(tile, session.jam.bpm)
        self._begin(device, beats, partial(self._new_layer, song, tile.loop))
        return f"Overdubbing {row.title}, after a bar's count-in."

    def stop(self) -> str:
        if self._task is None or self._task.done():
            return ""
        self._task.cancel()
        return "Stopped sampling."

    async def _open(self, wanted: str) -> InputDevice:
        if self.doing:
            raise Problem("A sample is being recorded. Wait for it, or use `sample off`.")
        if self._session.stem_mixer.is_heard:
            raise Problem("A remix is open. Go back to the loops with `close-remix`.")
        device = await InputDevice.open(wanted)
        try:
            await device.read()
        except BaseException:
            device.close()
            raise
        return device

    def _begin(
        self, device: InputDevice, beats: float, keep: Callable[[InputDevice], Awaitable[str]]
    ) -> None:
        session, scheduler, bar = self._session, self._session.scheduler, self._session.jam.metre
        with session.moment():
            if not scheduler.playing:
                session.rewind()
                session.pause("off")
            self._start = scheduler.next_line(bar.beats) + bar.beats
            self._clicking = not session.jam.metronome
            session.change(replace(session.jam, metronome=True))
        self._end, self._capture, self._loudest = self._start + beats, samples.Capture(), 0.0
        self.doing = "count-in"
        self._task = asyncio.create_task(self._run(device, keep))
        self._task.add_done_callback(lambda _: self._tidy(device))

    async def _run(
        self, device: InputDevice, keep: Callable[[InputDevice], Awaitable[str]]
    ) -> None:
        try:
            said = await keep(device)
            if self._loudest < _SILENT:
                said = "The input was silent. Check its cable, and that the terminal may use it."
            elif self._loudest >= 1:
                said += " The input clipped, so turn it down."
        except Problem as problem:
            said = str(problem)
        self._session.notify(said)

    def _tidy(self, device: InputDevice) -> None:
        device.close()
        self._end_count_in()
        self.doing = ""
        self._session.stir()

    async def _new_tile(self, empty: Song, device: InputDevice) -> str:
        """The tile is cued before its end is heard, so that it comes in on its first beat."""
        session, bar, saved = self._session, empty.grid.beats_per_bar, None
        step = max(empty.loops[0].bars // _SAVES, 1) * bar
        nearly = self._end - min(_LAST_SAVE_BEATS, bar / 2)
        for beat in (*np.arange(self._start + step, nearly, step), nearly, self._end):
            await self._listen(device, beat)
            song = await asyncio.to_thread(self._layered, empty, 0, self._start)
            async with session.turn:
                with session.moment(f"record {song.title}"):
                    if saved is None:
                        jam = tile_matching.with_new_song(session.jam, song)
                        session.commit(replace(jam, bpm=session.jam.bpm))
                    else:
                        session.change(tile_matching.with_edit(session.jam, saved, song))
                    if (row := session.jam.song(song.source_id)) is None:
                        raise Problem(f"{song.title} was removed, so sampling has stopped.")
                    if beat == nearly:
                        jam = edits.turn_on(session.jam, session.jam.songs.index(row) + 1, 1)
                        session.change(jam, self._end)
            saved = song
        return f"Recorded {empty.title}."

    async def _new_layer(self, old: Song, index: int, device: InputDevice) -> str:
        session, scheduler = self._session, self._session.scheduler
        await self._listen(device, self._end)
        top = scheduler.offsets.get(old.source_id, scheduler.downbeat)
        song = await asyncio.to_thread(self._layered, old, index, top)
        async with session.turn:
            if not any(tile.song_id == old.id for _, tile in session.jam.tiles()):
                raise Problem(f"{old.title} changed during the overdub. Record the layer again.")
            with session.moment(f"overdub {old.title}"):
                session.commit(tile_matching.with_edit(session.jam, old, song))
        return f"Added a layer to {old.title}. Undo takes it off."

    def _layered(self, song: Song, index: int, top: float) -> Song:
        """The song with what has been heard, in a loop that began at the beat `top`."""
        frames = len(song.loops[index].audio)
        layer = self._capture.loop(self._start, self._end, frames)
        late = round((self._start - top) / (self._end - self._start) * frames)
        return samples.with_layer(song, index, np.roll(layer, late, axis=0))

    async def _listen(self, device: InputDevice, until: float) -> None:
        session, capture, bar = self._session, self._capture, self._session.jam.beats_per_bar
        while not capture.beats or capture.beats[-1] < until:
            captured, block = await device.read()
            peak = float(np.abs(block).max())
            self.peak = max(self.peak, peak)
            heard, (mix, beat, bpm) = session.driver.heard_at(captured)
            beat += (captured - heard) * bpm / 60
            in_step = mix.playing and mix.rewinds == session.scheduler.rewinds
            if not session.scheduler.playing or (capture.beats and not in_step):
                raise Problem("The jam stopped, and so has sampling. What was saved is kept.")
            if not in_step or beat < self._start - 1:
                continue
            capture.add(beat, block)
            if session.scheduler.beat > self._start - 0.5:
                self._end_count_in()
            if self._start <= beat < self._end:
                self._loudest = max(self._loudest, peak)
                done, bars = (beat - self._start) // bar, (self._end - self._start) / bar
                self.doing = f"bar {done + 1:g}/{bars:g}"

    def _end_count_in(self) -> None:
        if self._clicking:
            self._clicking = False
            with self._session.moment():
                self._session.change(replace(self._session.jam, metronome=False))
