"""Sends MIDI clock, each tick at the moment when its place in the music is heard."""

import math
import threading
import time
from collections.abc import Callable

from tuimix.engine.devices.audio_driver import AudioDriver
from tuimix.engine.devices.midi_ports import put_off_scans
from tuimix.engine.devices.realtime import TICK_PRIORITY, hurry_this_thread
from tuimix.engine.playback.mixer import Position
from tuimix.engine.sync.midi_clock_in import TICKS_PER_QUARTER, TICKS_PER_SIXTEENTH
from tuimix.music import Metre

_LOOK_SECONDS = 0.005
# Further than this from the next tick, the music has jumped.
_JUMP_TICKS = 12
_SONG_POSITIONS = 2**14


class MidiClockOut:
    """`send` takes a mido message's type and fields."""

    def __init__(
        self, driver: AudioDriver, metre: Metre, bpm: float, send: Callable[..., None]
    ) -> None:
        self.metre, self.bpm, self._driver, self._send = metre, bpm, driver, send
        # When the last tick went out, by time.monotonic().
        self._ticked = 0.0
        # The next tick, counted from bar one. None while stopped.
        self._tick: int | None = None
        self._rewinds, self._downbeat = 0, 0.0
        self._closed = False
        self._thread = threading.Thread(target=self._keep_ticking, name="midi clock", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._thread.join(timeout=0.1)

    def _keep_ticking(self) -> None:
        hurry_this_thread(TICK_PRIORITY)
        while not self._closed:
            heard, position = self._driver.heard_at(time.monotonic())
            if position.mix.playing:
                self._tick_once(heard, position)
            else:
                self._stop()
                self._tick_at_rest()
        self._stop()

    def _tick_at_rest(self) -> None:
        """Hardware that hears no ticks forgets the tempo, and starts at the wrong one."""
        period, now = 60 / self.bpm / TICKS_PER_QUARTER / self.metre.beat_quarters, time.monotonic()
        due = self._ticked + period
        time.sleep(min(max(due - now, 0), _LOOK_SECONDS))
        if due - now <= _LOOK_SECONDS:
            self._send("clock")
            self._ticked = due if now < due + period else now

    def _tick_once(self, heard: float, position: Position) -> None:
        per_beat, mix = TICKS_PER_QUARTER * self.metre.beat_quarters, position.mix
        per_second = position.bpm / 60 * per_beat
        now = time.monotonic()
        beat = position.beat + (now - heard) * position.bpm / 60
        if mix.rewinds != self._rewinds:
            self._stop()
        # A timeline's bar one counts only once it is about to be heard.
        if self._tick is None or beat > mix.downbeat - 1 / per_beat:
            self._rewinds, self._downbeat = mix.rewinds, mix.downbeat
        at = (beat - self._downbeat) * per_beat
        if self._tick is None or (self._tick and abs(at - self._tick) > _JUMP_TICKS):
            self._start(max(math.ceil((at - 1) / TICKS_PER_SIXTEENTH), 0))
        assert self._tick is not None
        due = now + (self._tick - at) / per_second
        if due - now > 2 * _LOOK_SECONDS:
            time.sleep(_LOOK_SECONDS)
            return
        time.sleep(max(due - time.monotonic(), 0))
        self._send("clock")
        self._ticked = due
        put_off_scans()
        self._tick += 1

    def _start(self, sixteenth: int) -> None:
        self._stop()
        self._tick = sixteenth * TICKS_PER_SIXTEENTH
        if sixteenth:
            self._send("songpos", pos=sixteenth % _SONG_POSITIONS)
        self._send("continue" if sixteenth else "start")

    def _stop(self) -> None:
        if self._tick is not None:
            self._tick = None
            self._send("stop")
