"""Holds just enough sound to ride out a link's jitter, and follows the drift of its clock.

It watches how low its store runs. The lowest point of the recent past should leave a small
margin: it plays a little faster if there is more, and slower if less. That one rule follows
both the jitter and the drift.
"""

import math
import threading
from collections import deque

import numpy as np

from tuimix.music import Audio

_START_SECONDS = 0.03
_MEMORY_SECONDS = 30
# The margin is this much, and a share of how far the store swings.
_MARGIN_SECONDS, _MARGIN_SHARE = 0.006, 0.35
# A gap within so many seconds of the last adds to the margin. That is given back over as long.
_GAP_MEMORY_SECONDS, _FOR_A_GAP_SECONDS, _MOST_FOR_GAPS_SECONDS = 600, 0.012, 0.048
_CATCH_UP_SECONDS = 3.0
# Five cents.
_MOST_BEND = 0.003
# More surplus than this is skipped, as bending would take too long.
_SKIP_SECONDS = 0.08
_MOST_SECONDS = 1.0
_FADE = 128
_TAPS, _PHASES = 32, 4096


def _interpolation_table() -> Audio:
    offsets = np.arange(_TAPS) - (_TAPS // 2 - 1) - np.arange(_PHASES)[:, None] / _PHASES
    kernels = np.sinc(offsets) * np.i0(7 * np.sqrt(1 - (offsets / (_TAPS / 2)) ** 2))
    return (kernels / kernels.sum(axis=1, keepdims=True)).astype(np.float32)


class JitterBuffer:
    """One thread may push while another pulls."""

    def __init__(self, sample_rate: int) -> None:
        self.gaps = 0
        # How long sound waits here, on average.
        self.seconds = _START_SECONDS
        self._rate = sample_rate
        self._table = _interpolation_table()
        self._lock = threading.Lock()
        self._store = np.zeros((0, 2), np.float32)
        self._position = 0.0
        self._playing = False
        self._last = np.zeros(2, np.float32)
        self._since_gap, self._for_gaps = math.inf, 0.0
        self._forget()

    def restart(self) -> None:
        """The stream has been broken off, and what comes next is a new one."""
        with self._lock:
            self._store, self._position, self._playing = self._store[:0], 0.0, False
            self._forget()

    def push(self, audio: Audio) -> None:
        with self._lock:
            self._store = np.concatenate([self._store, audio])
            if len(self._store) > _MOST_SECONDS * self._rate:
                # After a long stall, being on time matters more than what was missed.
                self._store = self._store[-round(_START_SECONDS * self._rate) :]
                self._position, self._playing = 0.0, False
                self._forget()

    def pull(self, frames: int) -> Audio:
        with self._lock:
            spare = len(self._store) - self._position - frames * (1 + _MOST_BEND) - _TAPS
            was_playing = self._playing
            restart_at = self._margin() if self._spans else _START_SECONDS * self._rate
            self._playing = spare >= (0 if was_playing else restart_at)
            if self._playing:
                block = self._play(frames, spare)
            else:
                block = np.zeros((frames, 2), np.float32)
                if was_playing:
                    self._note_gap()
                self._gained -= frames  # Waiting fills the store, as slowing down does.
                if self._spans:
                    self._spans[-1][0] = min(self._spans[-1][0], spare + self._gained)
            if not (was_playing and self._playing):
                # Glide from the last sample that was heard, so that a gap has no click.
                glide = np.linspace(0, 1, min(_FADE, frames), dtype=np.float32)[:, None]
                block[:_FADE] = block[:_FADE] * glide + self._last * (1 - glide)
            self._last = block[-1]
            return block

    def _forget(self) -> None:
        # The least and most spare frames in each second, as if none had been gained or lost.
        self._spans: deque[list[float]] = deque(maxlen=_MEMORY_SECONDS)
        self._gained = 0.0
        self._until_next_span = 0

    def _note_gap(self) -> None:
        self.gaps += 1
        if self._since_gap < _GAP_MEMORY_SECONDS:
            self._for_gaps = min(self._caution + _FOR_A_GAP_SECONDS, _MOST_FOR_GAPS_SECONDS)
        else:
            self._for_gaps = 0.0
        self._since_gap = 0.0

    @property
    def _caution(self) -> float:
        return self._for_gaps * min(max(2 - self._since_gap / _GAP_MEMORY_SECONDS, 0), 1)

    def _margin(self) -> float:
        swings = sorted(most - least for least, most in self._spans)
        fixed = (_MARGIN_SECONDS + self._caution) * self._rate
        return fixed + _MARGIN_SHARE * swings[len(swings) // 2]

    def _play(self, frames: int, spare: float) -> Audio:
        level = spare + self._gained
        if self._until_next_span <= 0:
            self._spans.append([level, level])
            self._until_next_span = self._rate
        self._until_next_span -= frames
        self._since_gap += frames / self._rate
        span = self._spans[-1]
        span[:] = min(span[0], level), max(span[1], level)
        self.seconds += ((spare + frames) / self._rate - self.seconds) * min(frames / self._rate, 1)

        # One stall is taken for an accident. A second one is allowed for.
        lowest = sorted(least for least, _ in self._spans)[:2]
        surplus = min(lowest[-1], span[0]) - self._gained - self._margin()
        bend = min(max(surplus / (_CATCH_UP_SECONDS * self._rate), -_MOST_BEND), _MOST_BEND)
        block = self._read(self._position, frames, 1 + bend)
        skip = 0.0
        known = len(self._spans) > 2
        if known and surplus > frames and not self._store.any():
            skip = surplus  # In silence, nobody hears it.
        elif known and surplus > _SKIP_SECONDS * self._rate:
            skip = surplus
            blend = np.linspace(0, 1, frames, dtype=np.float32)[:, None]
            block += (self._read(self._position + skip, frames, 1 + bend) - block) * blend
        self._gained += frames * bend + skip
        whole, self._position = divmod(self._position + frames * (1 + bend) + skip, 1)
        self._store = self._store[int(whole) :]
        return block

    def _read(self, position: float, frames: int, speed: float) -> Audio:
        starts, phases = np.divmod(position + np.arange(frames) * speed, 1)
        windows = np.lib.stride_tricks.sliding_window_view(self._store, _TAPS, axis=0)
        kernels = self._table[(phases * _PHASES).astype(int)]
        return np.einsum("fct,ft->fc", windows[starts.astype(int)], kernels)
