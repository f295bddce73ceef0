"""The session's pads. A hit goes straight to the mixer: it waits for nothing and saves nothing."""

import asyncio
import math
import time
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from tuimix.engine.commands import edits
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.engine.pads import kit
from tuimix.engine.playback.pad_player import NO_PAD
from tuimix.engine.playback.voices import Sound, Voice
from tuimix.jam import Jam
from tuimix.music import Audio, Slice
from tuimix.problems import Problem
from tuimix.text import counted

if TYPE_CHECKING:
    from tuimix.engine.session import Session

# A sound card takes a while to wake, so it is kept running for this long after a hit.
_AWAKE_SECONDS = 300
_SOUND_SECONDS = 20
NOTHING_CHOPPED = "The pads are empty. Chop a tile first, as in `chop 1 1`."


class _Loaded(NamedTuple):
    voice: Voice
    audio: Audio
    slices: tuple[Slice, ...]


class Pads:
    """Lives on the event loop's thread."""

    def __init__(self, session: "Session") -> None:
        self._session, self._player = session, session.mixer.pads
        self._loaded: _Loaded | None = None
        self._loaded_for: Jam | None = None
        self._last_used = -math.inf

    @property
    def in_use(self) -> bool:
        return self._player.busy or time.monotonic() - self._last_used < _AWAKE_SECONDS

    def hit(self, pad: int | str, velocity: int) -> None:
        session, pad = self._session, pad if isinstance(pad, int) else NO_PAD
        self.load()
        if not session.jam.kit:
            raise Problem(NOTHING_CHOPPED)
        if pad > (count := len(session.jam.kit.slices)):
            raise Problem(f"Pad {pad} is empty. Choose from 1 to {count}.")
        if (loaded := self._loaded) and pad <= len(loaded.slices):
            self._player.ask(kit.hit_of(loaded.voice, loaded.slices, pad, velocity), loaded.audio)
        self._last_used = time.monotonic()
        if session.driver.resting:
            session.stir()

    def load(self) -> None:
        """Keep up with the jam. Until a new sound has been stretched, the old one plays."""
        session, jam = self._session, self._session.jam
        if jam is self._loaded_for:
            return
        if not jam.kit:
            self._loaded, self._loaded_for = None, jam
            session.scheduler.pad_sounds = []
            return
        voice = kit.voice_of(kit.as_heard(jam.kit, jam), jam.bpm, jam.master_db, SAMPLE_RATE)
        self._want(voice.sound)
        if (audio := session.stretcher.get(voice.sound)) is not None:
            self._loaded, self._loaded_for = _Loaded(voice, audio, jam.kit.slices), jam

    async def chop(self, number: int, place: int, how: str, count: int) -> str:
        session = self._session
        song, tile = edits.song_at(session.jam, number), edits.tile_at(session.jam, number, place)
        chopped = await asyncio.to_thread(kit.chop, song, tile, how, count)
        with session.moment(f"chop {tile.label} of {song.title}"):
            session.commit(replace(session.jam, kit=chopped))
        await self.ready()
        return f"Chopped {tile.label} onto {counted(len(chopped.slices), 'pad')}."

    async def ready(self) -> None:
        """Returns once a hit would sound as the jam says."""
        self._last_used = time.monotonic()
        with suppress(TimeoutError):
            async with asyncio.timeout(_SOUND_SECONDS):
                self.load()
                while self._loaded_for is not self._session.jam:
                    await asyncio.sleep(0.01)
                    self.load()

    def _want(self, sound: Sound) -> None:
        scheduler = self._session.scheduler
        if scheduler.pad_sounds != [sound]:
            scheduler.pad_sounds = [sound]
            with scheduler.clock_held():
                scheduler.cue()
