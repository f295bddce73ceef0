"""Records bars from an input: into a new tile, or as a layer on one."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

import numpy as np
from msgspec.structs import replace

from tuimix.engine.commands import edits, rows
from tuimix.engine.desk import Desk
from tuimix.engine.devices.input_device import InputDevice
from tuimix.engine.devices.output_device import DEFAULT
from tuimix.engine.recording import samples
from tuimix.engine.transport import Transport
from tuimix.jam import Jam, Tile, lead_beats, played_beats
from tuimix.library.joining import join_own_loops
from tuimix.library.songs import load_loop
from tuimix.music import Song
from tuimix.problems import Problem

# A new tile is saved so many times on the way, and again so many beats before its end.
_SAVES, _LAST_SAVE_BEATS = 4, 2
_SILENT = 1e-4


class Sampler:
    """Lives on the event loop's thread."""

    def __init__(self, desk: Desk, transport: Transport) -> None:
        self._desk, self._transport, self._wanted = desk, transport, DEFAULT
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
        song = samples.empty_sample(self._desk.jam, bars)
        self._begin(device, bars * song.grid.beats_per_bar, partial(self._new_tile, song))
        return f"Sampling into {song.title}, after a bar's count-in."

    async def overdub(self, number: int, place: int) -> str:
        desk = self._desk
        row, tile = edits.song_at(desk.jam, number), edits.tile_at(desk.jam, number, place)
        if not row.source_id.startswith(samples.ID_PREFIX):
            raise Problem(f"{row.title} is not a sample. Record one with `sample 4`.")
        if tile.shape.reverse or tile.shape.length or tile.semitones:
            raise Problem(f"{tile.label} is reversed, shortened or pitched. Reset it first.")
        song = await asyncio.to_thread(load_loop, tile.song_id, tile.loop)
        device = await self._open(self._wanted)
        with desk.moment("overdub"):
            desk.change(edits.turn_on(desk.jam, number, place))
        beats = played_beats(tile, desk.jam.bpm)
        self._begin(device, beats, partial(self._new_layer, song, tile))
        return f"Overdubbing {row.title}, after a bar's count-in."

    def stop(self) -> str:
        if self._task is None or self._task.done():
            return ""
        self._task.cancel()
        return "Stopped sampling."

    async def _open(self, wanted: str) -> InputDevice:
        if self.doing:
            raise Problem("A sample is being recorded. Wait for it, or use `sample off`.")
        if self._desk.stem_mixer.is_heard:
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
        desk, scheduler, bar = self._desk, self._desk.scheduler, self._desk.jam.metre
        with desk.moment():
            self._transport.start_from_top_if_paused()
            self._start = scheduler.next_line(bar.beats) + bar.beats
            self._clicking = not desk.jam.metronome
            desk.change(replace(desk.jam, metronome=True))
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
        self._desk.notify(said)

    def _tidy(self, device: InputDevice) -> None:
        device.close()
        self._end_count_in()
        self.doing = ""
        self._desk.stir()

    async def _new_tile(self, empty: Song, device: InputDevice) -> str:
        """The tile is cued before its end is heard, so that it comes in on its first beat."""
        desk, bar, saved = self._desk, empty.grid.beats_per_bar, None
        step = max(empty.loops[0].bars // _SAVES, 1) * bar
        nearly = self._end - min(_LAST_SAVE_BEATS, bar / 2)
        for beat in (*np.arange(self._start + step, nearly, step), nearly, self._end):
            await self._listen(device, beat)
            song = await asyncio.to_thread(self._layered, empty, 0, self._start)
            async with desk.turn:
                with desk.moment(f"record {song.title}"):
                    if saved is None:
                        jam = rows.with_new_song(desk.jam, song)
                        desk.commit(replace(jam, bpm=desk.jam.bpm))
                    else:
                        desk.change(rows.with_edit(desk.jam, saved.id, song))
                    if (row := desk.jam.song(song.source_id)) is None:
                        raise Problem(f"{song.title} was removed, so sampling has stopped.")
                    if beat == nearly:
                        jam = edits.turn_on(desk.jam, desk.jam.songs.index(row) + 1, 1)
                        lane, top = row.tiles[0].id, desk.scheduler.top
                        jam, top = edits.starting_at(jam, lane, self._end, top)
                        desk.change(jam, self._end, top)
            saved = song
        await asyncio.to_thread(join_own_loops, Jam(), desk.jam, song.id)
        return f"Recorded {empty.title}."

    async def _new_layer(self, old: Song, tile: Tile, device: InputDevice) -> str:
        desk, scheduler = self._desk, self._desk.scheduler
        await self._listen(device, self._end)
        top = scheduler.top - lead_beats(tile, desk.jam.bpm)
        song = await asyncio.to_thread(self._layered, old, tile.loop, top)
        async with desk.turn:
            if not any(each.song_id == old.id for _, each in desk.jam.find([tile.id])):
                raise Problem(f"{old.title} changed during the overdub. Record the layer again.")
            with desk.moment(f"overdub {old.title}"):
                desk.commit(rows.with_edit(before := desk.jam, old.id, song))
        await asyncio.to_thread(join_own_loops, before, desk.jam, song.id)
        return f"Added a layer to {old.title}. Undo takes it off."

    def _layered(self, song: Song, index: int, top: float) -> Song:
        """The song with what has been heard, in a loop that began at the beat `top`."""
        frames = len(song.loops[index].audio)
        layer = self._capture.loop(self._start, self._end, frames)
        late = round((self._start - top) / (self._end - self._start) * frames)
        return samples.with_layer(song, index, np.roll(layer, late, axis=0))

    async def _listen(self, device: InputDevice, until: float) -> None:
        desk, capture, bar = self._desk, self._capture, self._desk.jam.beats_per_bar
        while not capture.beats or capture.beats[-1] < until:
            captured, block = await device.read()
            peak = float(np.abs(block).max())
            self.peak = max(self.peak, peak)
            heard, (mix, beat, bpm) = desk.driver.heard_at(captured)
            beat += (captured - heard) * bpm / 60
            in_step = mix.playing and mix.rewinds == desk.scheduler.rewinds
            if not desk.scheduler.playing or (capture.beats and not in_step):
                raise Problem("The jam stopped, and so has sampling. What was saved is kept.")
            if not in_step or beat < self._start - 1:
                continue
            capture.add(beat, block)
            if desk.scheduler.beat > self._start - 0.5:
                self._end_count_in()
            if self._start <= beat < self._end:
                self._loudest = max(self._loudest, peak)
                done, bars = (beat - self._start) // bar, (self._end - self._start) / bar
                self.doing = f"bar {done + 1:g}/{bars:g}"

    def _end_count_in(self) -> None:
        if self._clicking:
            self._clicking = False
            with self._desk.moment():
                self._desk.change(replace(self._desk.jam, metronome=False))
