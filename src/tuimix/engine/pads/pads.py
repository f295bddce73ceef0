"""The jam's pads. A hit goes straight to the mixer: it waits for nothing and saves nothing."""

import asyncio
import math
import time
from typing import NamedTuple

from msgspec.structs import replace

from tuimix.engine.commands import edits
from tuimix.engine.desk import Desk
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.engine.pads import kit
from tuimix.engine.pads.pattern_recorder import PatternRecorder
from tuimix.engine.pads.patterns import open_pattern
from tuimix.engine.playback.pad_player import NO_PAD
from tuimix.engine.playback.voices import Sound, Voice
from tuimix.jam import Jam, Kit
from tuimix.music import Audio, Slice
from tuimix.text import counted

# A sound card takes a while to wake, so it is kept running for this long after a hit.
_AWAKE_SECONDS = 300
_LOOK_SECONDS = 0.01


class _Loaded(NamedTuple):
    voice: Voice
    audio: Audio
    slices: tuple[Slice, ...]


class Pads:
    """Lives on the event loop's thread."""

    def __init__(self, desk: Desk, recorder: PatternRecorder) -> None:
        # How late the player who gave the last command hears the sound, over a network.
        self.player_delay = 0.0
        self._desk, self._player, self._recorder = desk, desk.mixer.pads, recorder
        self._loaded: _Loaded | None = None
        self._loaded_for: Jam | None = None
        self._last_used = -math.inf

    @property
    def in_use(self) -> bool:
        return self._player.busy or time.monotonic() - self._last_used < _AWAKE_SECONDS

    def hit(self, pad: int | str, velocity: int, struck: float | None = None) -> None:
        """`struck` is the time, by time.monotonic(), of the sound that the player heard then."""
        desk, pad = self._desk, pad if isinstance(pad, int) else NO_PAD
        kit.chopped(desk.jam).require(pad)
        self.load()
        beat = self._next_sixteenth() if pad and desk.jam.pad_quantize else None
        if (loaded := self._loaded) and pad <= len(loaded.slices):
            hit = kit.hit_of(loaded.voice, loaded.slices, pad, velocity)
            self._player.ask(hit, loaded.audio, beat)
        self._last_used = time.monotonic()
        if desk.driver.resting:
            desk.stir()
        if pad and self._recorder.doing:
            if beat is None:
                beat = self._beat_heard(struck or self._last_used - self.player_delay)
            self._recorder.hear(pad, velocity, beat)

    def load(self) -> None:
        """Keep up with the jam. Until a new sound has been stretched, the old one plays."""
        desk, jam = self._desk, self._desk.jam
        if jam is self._loaded_for:
            return
        if not jam.kit:
            self._loaded, self._loaded_for = None, jam
            return
        voice = kit.voice_of(kit.as_heard(jam), jam.bpm, jam.master_db, SAMPLE_RATE)
        self._want(voice.sound)
        if (audio := desk.stretcher.get(voice.sound)) is not None:
            self._loaded, self._loaded_for = _Loaded(voice, audio, jam.kit.slices), jam

    async def chop(self, number: int, place: int, how: str, count: int) -> str:
        desk = self._desk
        song, tile = edits.song_at(desk.jam, number), edits.tile_at(desk.jam, number, place)
        chopped = await asyncio.to_thread(kit.chop, song, tile, how, count)
        await self.take(chopped, f"chop {tile.label} of {song.title}")
        return f"Chopped {tile.label} onto {counted(len(chopped.slices), 'pad')}."

    async def take(self, new: Kit, doing: str) -> None:
        """Put other sounds on the pads. Callers hold the turn."""
        await self._recorder.finish()
        with self._desk.moment(doing):
            self._desk.commit(replace(self._desk.jam, kit=new, open_pattern=""))
        await self.ready()

    async def ready(self) -> None:
        """Returns once a hit would sound as the jam says."""
        self._last_used = time.monotonic()
        self.load()
        while self._loaded_for is not self._desk.jam:
            await asyncio.sleep(_LOOK_SECONDS)
            self.load()

    def _want(self, sound: Sound) -> None:
        if self._desk.scheduler.pad_sounds != [sound]:
            scheduler = self._desk.scheduler
            scheduler.pad_sounds = [sound]
            with scheduler.clock_held():
                scheduler.cue()

    def _next_sixteenth(self) -> float | None:
        """With the open pattern's swing. While the jam is paused there is none."""
        jam, scheduler = self._desk.jam, self._desk.scheduler
        if not scheduler.playing:
            return None
        steps, pattern = 2 * jam.beat_eighths, open_pattern(jam)
        now = (scheduler.beat - scheduler.downbeat) * steps
        near = range(math.floor(now), math.floor(now) + 2)
        places = map(pattern.swung, near) if pattern else near
        return scheduler.downbeat + min(place for place in places if place >= now) / steps

    def _beat_heard(self, moment: float) -> float:
        heard, (mix, beat, bpm) = self._desk.driver.heard_at(moment)
        in_step = mix.playing and mix.rewinds == self._desk.scheduler.rewinds
        return beat + (moment - heard) * bpm / 60 if in_step else -math.inf
