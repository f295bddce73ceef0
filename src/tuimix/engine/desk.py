"""The open jam and what plays it. Every change to a jam, open or not, goes through here."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tuimix.engine.autosave import Autosave, change_closed_jam, open_jam
from tuimix.engine.commands.undo import History
from tuimix.engine.devices.audio_driver import AudioDriver
from tuimix.engine.devices.output_buffer import OutputBuffer
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.engine.playback.mixer import Mixer
from tuimix.engine.playback.scheduler import Scheduler
from tuimix.engine.playback.stem_mixer import StemMixer
from tuimix.engine.playback.stretcher import Stretcher
from tuimix.engine.playback.voices import Sound
from tuimix.jam import Jam
from tuimix.library.jams import load_jam


class Desk:
    """Lives on the event loop's thread. `notify` tells the players something."""

    def __init__(self, name: str, output: str, notify: Callable[[str], None]) -> None:
        saved, jam = open_jam(name, notify)
        self.name, self.notify = name, notify
        self.history = History(saved.steps)
        self._loop = asyncio.get_running_loop()
        self.mixer = Mixer(SAMPLE_RATE)
        self.stretcher = Stretcher(lambda *made: self.soon(self.sound_made, *made))
        self.scheduler = Scheduler(self.mixer, self.stretcher, jam)
        self.stem_mixer = StemMixer(self.mixer.stem_player)
        self.stem_mixer.follow_master(jam.master_db)
        self.driver = AudioDriver(self.mixer, output, OutputBuffer())
        self.autosave = Autosave(saved, lambda: (self.jam, tuple(self.history.past)))
        # Requests that wait on the disk take turns with all others.
        self.turn = asyncio.Lock()
        # Set by whatever may have changed how things stand.
        self.stirred = asyncio.Event()
        self.doing = ""

    @property
    def jam(self) -> Jam:
        return self.scheduler.jam

    async def jam_named(self, name: str) -> Jam:
        return self.jam if name == self.name else await asyncio.to_thread(load_jam, name)

    @contextmanager
    def moment(self, doing: str = "") -> Iterator[None]:
        """All that is done within counts as happening at one beat. Undo will call it `doing`."""
        self.driver.give_way()
        self.doing = doing
        try:
            with self.scheduler.clock_held():
                yield
        finally:
            self.stir()

    def stir(self) -> None:
        self.stirred.set()

    def soon(self, callback: Callable[..., None], *arguments: Any) -> None:
        """From another thread."""
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(callback, *arguments)

    def commit(
        self, jam: Jam, gesture: object = None, at: float | None = None, top: float | None = None
    ) -> None:
        """Go to another jam, in a way that can be undone. `at` and `top` are the scheduler's."""
        if is_new := jam != self.jam:
            self.history.remember(self.jam, self.doing, gesture)
        if is_new or top is not None:
            self.change(jam, at, top)

    def change(self, jam: Jam, at: float | None = None, top: float | None = None) -> None:
        self.scheduler.change(jam, at, top)
        self.stem_mixer.follow_master(jam.master_db)
        self.autosave.changed.set()

    async def deliver(self, name: str, change: Callable[[Jam], Jam], doing: str | None) -> None:
        """Give the jam that asked for slow work its result: on the next bar, or else on disk.

        Without `doing` it is no step to undo, but is made in every step. Callers hold the turn.
        """
        if name != self.name:
            await asyncio.to_thread(change_closed_jam, name, change, doing)
            return
        with self.moment(doing or ""):
            give = self.change if doing is None else self.commit
            give(change(self.jam), at=self.scheduler.next_bar())
        if doing is None:
            self.history.rewrite(change)

    def sound_made(self, sound: Sound, problem: str) -> None:
        with self.moment():
            self.scheduler.cue()
