"""Chooses the jam's clock source, and passes tempo, start and stop both ways."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from functools import partial

from msgspec.structs import replace

from tuimix.engine.commands.grammar import switched
from tuimix.engine.desk import Desk
from tuimix.engine.devices.midi_ports import MidiOutputs
from tuimix.engine.ipc.protocol import SyncState
from tuimix.engine.sync.link import LinkSource
from tuimix.engine.sync.midi_clock_in import MidiClockSource
from tuimix.engine.sync.midi_clock_out import MidiClockOut
from tuimix.engine.sync.source import ClockSource, Pulse
from tuimix.jam import Jam

# A tempo that stays within this share is steady.
_STEADY = 0.001
# The loops are stretched again when the tempo is off by a share, and has been steady for so long.
_STRETCH_WHEN = ((0.06, 0.0), (0.003, 0.4), (0.0001, 5.0))
_STRETCH_AT_MOST_EVERY_SECONDS = 2.0
# From a command to the mixer's playing it.
_START_SECONDS = 0.04


class Sync:
    """Lives on the event loop's thread. `on_transport` is told when the others start or stop."""

    def __init__(self, desk: Desk, on_transport: Callable[[bool], None]) -> None:
        self._desk, self._on_transport = desk, on_transport
        self.source = ClockSource(desk.jam.metre, self._transport_heard)
        self._sending: tuple[MidiClockOut, MidiOutputs] | None = None
        # The tempo that the loops are stretched to, and when that was decided.
        self._bpm, self._stretched = desk.jam.bpm, 0.0
        self._steady_bpm, self._steady_since = self._bpm, 0.0

    @property
    def state(self) -> SyncState:
        return SyncState(self.source.name, self.source.peers, self._sending is not None)

    async def link(self, word: str) -> str:
        desk, on = self._desk, isinstance(self.source, LinkSource)
        if switched(on, word) == on:
            return ""
        if on:
            self._use(None)
            return "Link is off."
        heard, position = desk.driver.heard_at(time.monotonic())
        own = Pulse(heard, position.beat - position.mix.downbeat, desk.jam.bpm)
        make = partial(
            LinkSource, desk.jam.metre, self._transport_heard, own, desk.scheduler.playing
        )
        self._use(await asyncio.to_thread(make, lambda: desk.driver.resting))
        return "Link is on, and looks for others on the local network."

    async def midi_clock(
        self, way: str, port: str, listen: Callable[[str], Awaitable[None]]
    ) -> str:
        """`listen` opens the MIDI inputs."""
        desk, metre, said = self._desk, self._desk.jam.metre, ""
        outputs = await asyncio.to_thread(MidiOutputs.matching, port) if way == "out" else None
        if way == "in":
            await listen(port)
            self._use(MidiClockSource(metre, self._transport_heard, desk.jam.bpm, port))
            said = "Following MIDI clock. Press start on the other instrument."
        elif isinstance(self.source, MidiClockSource):
            self._use(None)
        self._stop_sending()
        if outputs:
            self._sending = MidiClockOut(desk.driver, metre, desk.jam.bpm, outputs.send), outputs
            said = f"Sending MIDI clock to {'; '.join(outputs.names)}."
        return said

    def set_tempo(self, bpm: float) -> None:
        """The player means it, so the others are to follow."""
        self.source.set_tempo(bpm)
        self._bpm = bpm

    def in_tempo(self, jam: Jam) -> Jam:
        """A new song, or an undo, doesn't change the tempo of other players."""
        self.source.metre = jam.metre
        if self.source.peers:
            return jam if jam.bpm == self._bpm else replace(jam, bpm=self._bpm)
        if jam.bpm != self._bpm:
            self.set_tempo(jam.bpm)
        return jam

    def set_playing(self, playing: bool) -> None:
        if playing and not self._desk.mixer.position.mix.playing:
            self.set_beat()
        self.source.set_playing(playing)

    def set_beat(self) -> None:
        """The jam is about to play from where the scheduler stands."""
        scheduler, latency = self._desk.scheduler, self._desk.driver.device.latency
        heard = time.monotonic() + latency + _START_SECONDS
        self.source.set_beat(scheduler.beat - scheduler.downbeat, heard)

    def tick(self) -> None:
        """The jam takes the others' tempo once that has settled."""
        desk, now = self._desk, time.monotonic()
        desk.driver.early = desk.jam.sync_ms / 1000
        if self._sending:
            self._sending[0].metre, self._sending[0].bpm = desk.jam.metre, desk.jam.bpm
        if (pulse := self.source.pulse) is None:
            return
        if abs(pulse.bpm / self._steady_bpm - 1) > _STEADY:
            self._steady_bpm, self._steady_since = pulse.bpm, now
        bpm = round(pulse.bpm, self.source.decimals)
        off, steady = abs(bpm / desk.jam.bpm - 1), now - self._steady_since
        due = any(off > share and steady >= seconds for share, seconds in _STRETCH_WHEN)
        if due and now - self._stretched > _STRETCH_AT_MOST_EVERY_SECONDS:
            self._take_tempo(bpm)

    def close(self) -> None:
        self._stop_sending()
        self.source.close()

    def _take_tempo(self, bpm: float) -> None:
        self._bpm, self._stretched = bpm, time.monotonic()
        with self._desk.moment():
            self._desk.change(replace(self._desk.jam, bpm=bpm))

    def _use(self, source: ClockSource | None) -> None:
        if pulse := self.source.pulse:
            self._take_tempo(round(pulse.bpm, self.source.decimals))
        self.source.close()
        self.source = source or ClockSource(self._desk.jam.metre, self._transport_heard)
        self._desk.driver.source = self.source

    def _stop_sending(self) -> None:
        for each in self._sending or ():
            each.close()
        self._sending = None

    def _transport_heard(self, playing: bool) -> None:
        self._desk.soon(self._on_transport, playing)
