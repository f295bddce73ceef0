"""Follows a MIDI clock: 24 ticks to a quarter note, with start, stop and song position."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tuimix.engine.devices.midi_ports import put_off_scans
from tuimix.engine.sync.source import ClockSource
from tuimix.music import Metre
from tuimix.problems import Problem

TICKS_PER_QUARTER, TICKS_PER_SIXTEENTH = 24, 6
# So many ticks are fitted: the most that still explain the last few.
_WINDOWS = (192, 96, 48, 24, 12, 6)
_LAST_FEW = 5
_LEAST_JITTER_SECONDS = 0.0003
# With no tick for this long, the clock has stopped or its cable is out.
_GAP_SECONDS = 0.3
# The fit is made again after so many ticks, while the others play and while they don't.
_FIT_EVERY, _STOPPED_FIT_EVERY = 3, 96
# A time within this share of a tick from where one was due is that tick's.
_ON_TIME = 0.15


def fit_ticks(times: Sequence[float]) -> tuple[float, float]:
    """When the last tick was really due, and the time between ticks."""
    recent = np.array(times) - times[-1]
    jitter = max(float(np.median(np.abs(np.diff(recent, 2)))) / 1.5, _LEAST_JITTER_SECONDS)
    for window in _WINDOWS:
        heard = recent[-window:]
        ticks = np.arange(1 - len(heard), 1)
        # Medians give a first line that a few very late ticks can't bend.
        half = len(heard) // 2
        period = np.median(heard[half : 2 * half] - heard[:half]) / half
        misses = heard - period * ticks
        misses -= np.median(misses)
        kept = np.abs(misses) <= max(3 * jitter, np.median(np.abs(misses)))
        period, due = np.polyfit(ticks[kept], heard[kept], 1)
        if abs(np.median((heard - period * ticks)[-_LAST_FEW:]) - due) < 2 * jitter:
            break
    return times[-1] + float(due), float(period)


class MidiClockSource(ClockSource):
    """Follows the first port that ticks, of those whose name has `port` in it."""

    name = "midi"
    decimals = 1

    def __init__(
        self, metre: Metre, on_transport: Callable[[bool], None], bpm: float, port: str
    ) -> None:
        super().__init__(metre, on_transport)
        self._wanted, self._port = port.casefold(), ""
        self._period = 60 / (bpm * metre.beat_quarters * TICKS_PER_QUARTER)
        self._times: deque[float] = deque(maxlen=_WINDOWS[0])
        self._last = -math.inf
        # The last tick's number, and that of the tick at which the song will carry on.
        self._tick, self._resume = -1, 0
        self._rolling: bool | None = None
        self._starting = False

    def set_tempo(self, bpm: float) -> None:
        if self.pulse:
            raise Problem("The MIDI clock sets the tempo. Change it there, or `midi-clock off`.")

    def hear(self, message: Any, port: str, time: float) -> None:
        """On the port's thread, with the time of arrival."""
        taken = port != self._port and time - self._last < _GAP_SECONDS
        if taken or self._wanted not in port.casefold():
            return
        if message.type == "clock":
            self._port, self.peers = port, 1
            put_off_scans()
            self._hear_tick(time)
        elif message.type == "songpos":
            self._resume = message.pos * TICKS_PER_SIXTEENTH
            self._starting = self._starting or bool(self._rolling)
        elif message.type in ("start", "continue"):
            self._resume *= message.type == "continue"
            self._starting = True
        elif message.type == "stop":
            if self._rolling and not self._starting:
                self._resume = self._tick + 1
            self._rolling = self._starting = False
            self.pulse = self.pulse and self.pulse._replace(locates=False)
            self._on_transport(False)

    def _hear_tick(self, time: float) -> None:
        starts, gap, self._last = self._starting, time - self._last, time
        self._tick += 1
        if starts:
            # Some instruments set their ticks going afresh.
            self._tick, self._rolling, self._starting = self._resume, True, False
            self._times.clear()
        elif gap > _GAP_SECONDS and self._times:
            self._tick += round(gap / self._period) - 1
            self._times.clear()
        self._count_lost_ticks(time)
        self._times.append(time)
        count = len(self._times)
        every = _STOPPED_FIT_EVERY if self._rolling is False else _FIT_EVERY
        # One tick says little about the tempo, so that which is known holds for a while.
        if count >= _WINDOWS[-2 if self.pulse else -1] and self._tick % every == 0:
            time, period = fit_ticks(self._times)
            self._period = period if period > _LEAST_JITTER_SECONDS else self._period
        elif not starts:
            return
        tempo = 60 / (self._period * TICKS_PER_QUARTER)
        self._publish(time, self._tick / TICKS_PER_QUARTER, tempo, bool(self._rolling))
        if starts:
            self._on_transport(True)

    def _count_lost_ticks(self, time: float) -> None:
        """Ticks that were only late come in a bunch. After lost ones, the rest are on time."""
        if len(self._times) < _WINDOWS[-2] or not self.pulse:
            return
        before, last = self._times[-2], self._times[-1]
        gap, after = (last - before) / self._period, (time - last) / self._period
        if (ticks := round(gap)) > 1 and max(abs(gap - ticks), abs(after - 1)) < _ON_TIME:
            self._times.pop()
            self._times.extend(np.linspace(before, last, ticks + 1)[1:].tolist())
            self._tick += ticks - 1
