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
# After a gap of so many ticks, the pulse runs on while more come. The last of those explain it.
_LONG_GAP, _DOUBT_TICKS, _JUDGED_TICKS = 1.4, 12, 8
_ON_TIME_SECONDS = 0.0008


def fit_ticks(times: Sequence[float]) -> tuple[float, float]:
    """When the last tick was really due, and the time between ticks."""
    recent = np.array(times) - times[-1]
    # Ticks that come with audio blocks look even, until one in ten or so slips by a whole block.
    usual, slip = np.percentile(np.abs(np.diff(recent, 2)), [50, 97])
    jitter = max(usual / 1.5, slip / 3.5, _LEAST_JITTER_SECONDS)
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
        # The ticks still to come before a long gap is explained.
        self._doubt = 0
        # NumPy's first fit loads modules, for long enough that JACK would drop a tick.
        fit_ticks(range(_WINDOWS[-1]))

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
        self._times.append(time)
        count = len(self._times)
        if count < _WINDOWS[-2]:
            self._doubt = 0
        elif self._doubt:
            self._doubt -= 1
            if self._doubt:
                return
            self._close_gap()
        elif gap > _LONG_GAP * self._period > self._times[-2] - self._times[-3]:
            self._doubt = _DOUBT_TICKS - 1
            return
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

    def _close_gap(self) -> None:
        """After lost ticks the rest keep their places, and after a sender's stall they don't.

        Neither is a change of tempo, so the earlier ticks are moved up to meet the later ones.
        """
        before, after = np.split(np.array(self._times), [-_DOUBT_TICKS])
        due, period = fit_ticks(before.tolist())
        late = (after - due - period * np.arange(1, len(after) + 1))[-_JUDGED_TICKS:]
        if np.ptp(late) > period / 2:
            return
        jump = float(late.mean())
        if abs(jump - (lost := round(jump / period)) * period) < _ON_TIME_SECONDS:
            self._tick, jump = self._tick + lost, lost * period
        self._times.clear()
        self._times.extend([*(before + jump).tolist(), *after.tolist()])
