"""Ableton Link. This is the one part of the engine that uses the network."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tuimix.engine.sync.source import ClockSource, Pulse
from tuimix.jam import MAX_BPM, MIN_BPM
from tuimix.library.extras import missing
from tuimix.music import Metre
from tuimix.problems import Problem

# Link is asked from a thread of our own: asking takes a lock, and its callbacks could deadlock.
_POLL_SECONDS, _RESTING_POLL_SECONDS = 0.01, 0.1
# A start or stop is passed on this long before it is due.
_NOTICE_MICROS = 250_000
_SAME_MOMENT_SECONDS = 0.0001


class LinkSource(ClockSource):
    """Begins with our own pulse, which Link gives up for that of a session that it finds."""

    name = "link"

    def __init__(
        self,
        metre: Metre,
        on_transport: Callable[[bool], None],
        own: Pulse,
        playing: bool,
        resting: Callable[[], bool],
    ) -> None:
        super().__init__(metre, on_transport)
        try:
            import link
        except ImportError as error:
            raise Problem(missing("Link")) from error
        self._link = link.Link(own.bpm * metre.beat_quarters)
        self._resting, self._playing = resting, False
        self._turn, self._closed = threading.RLock(), threading.Event()
        self.set_beat(own.beat, own.time)
        # Before it is shared, so that joining starts nobody and a stop is still a change.
        self.set_playing(playing)
        self._link.startStopSyncEnabled = True
        self._link.enabled = True
        self._thread = threading.Thread(target=self._keep_reading, name="link", daemon=True)
        self._thread.start()

    def set_tempo(self, bpm: float) -> None:
        with self._changing() as state:
            tempo = bpm * self.metre.beat_quarters
            # While we play at a multiple of the others' tempo, a small change must stay small.
            ours = self.pulse.bpm if self.pulse else bpm
            theirs = tempo * state.tempo() / self.metre.beat_quarters / ours
            is_beyond = not MIN_BPM <= theirs / self.metre.beat_quarters <= MAX_BPM
            state.setTempo(theirs if is_beyond else tempo, self._now()[1])

    def set_playing(self, playing: bool) -> None:
        with self._changing() as state:
            self._playing = playing
            if state.isPlaying() != playing:
                state.setIsPlaying(playing, self._now()[1])

    def set_beat(self, beat: float, time: float) -> None:
        with self._changing() as state:
            now, micros = self._now()
            micros += round((time - now) * 1e6)
            state.requestBeatAtTime(beat * self.metre.beat_quarters, micros, self._quantum)

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self._link.enabled = False

    @property
    def _quantum(self) -> float:
        return self.metre.beats * self.metre.beat_quarters

    def _now(self) -> tuple[float, int]:
        """One moment, on our clock and on Link's. Another thread may come between the two."""
        while True:
            before, micros = time.monotonic(), self._link.clock().micros()
            if time.monotonic() - before < _SAME_MOMENT_SECONDS:
                return before, micros

    @contextmanager
    def _changing(self) -> Iterator[Any]:
        with self._turn:
            state = self._link.captureAppSessionState()
            yield state
            self._link.commitAppSessionState(state)
            self._read()

    def _read(self) -> None:
        with self._turn:
            state, (now, micros) = self._link.captureAppSessionState(), self._now()
            started = now + (state.timeForIsPlaying() - micros) / 1e6
            quarters = state.beatAtTime(micros, self._quantum)
            self._publish(now, quarters, state.tempo(), started=started)
            self.peers = self._link.numPeers()
            due = state.timeForIsPlaying() < micros + _NOTICE_MICROS
            if due and state.isPlaying() != self._playing:
                self._playing = not self._playing
                self._on_transport(self._playing)

    def _keep_reading(self) -> None:
        while not self._closed.wait(_RESTING_POLL_SECONDS if self._resting() else _POLL_SECONDS):
            self._read()
