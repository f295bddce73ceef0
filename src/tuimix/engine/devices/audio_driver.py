"""Runs the mixer in real time: at the sound card's pace, or by the clock while there is none.

The audio thread waits for no other. Commands reach it as finished values that it picks up at the
start of a block, and it publishes where it is in the same way.
"""

import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from operator import itemgetter

import numpy as np

from tuimix.engine.devices.output_buffer import OutputBuffer
from tuimix.engine.devices.output_device import OutputDevice
from tuimix.engine.devices.realtime import hurry_this_thread
from tuimix.engine.devices.steady_time import SteadyTime
from tuimix.engine.playback.mixer import Mixer, Position
from tuimix.engine.sync.follower import Follower
from tuimix.engine.sync.source import ClockSource
from tuimix.music import Audio

# What the clock mixes at a time: usually, and while keys are meant to sound at once.
_BLOCK, _LIVE_BLOCK = 512, 128
# The clock takes over from a sound card that has asked for nothing for this long.
_PATIENCE_SECONDS = 0.25
# Being later than a sound card could have covered is an underrun. After a suspend, time is skipped.
_LATE_SECONDS, _LOST_SECONDS = 0.1, 2.0
_GIVE_WAY_SECONDS, _GIVE_WAY_TURNS = 0.0002, 50


class AudioDriver:
    """Each of `taps` gets every block, on the audio thread."""

    def __init__(self, mixer: Mixer, output: str, buffer: OutputBuffer) -> None:
        self.taps: tuple[Callable[[Audio], None], ...] = ()
        self.peaks = np.zeros(2, np.float32)
        # When the mixer's next frame is due, by time.monotonic().
        self._due = time.monotonic()
        # That time, with the mixer's position then.
        self.progress = self._due, mixer.position
        self.source: ClockSource | None = None
        # How much later the sound is heard than its device says.
        self.early = 0.0
        self._mixer, self._follower = mixer, Follower(mixer, self._pull)
        self._heard_time = SteadyTime()
        # The ends of the last blocks: when each is heard, and the mixer's position there.
        self.heard: deque[tuple[float, Position]] = deque([self.progress], maxlen=512)
        self._late_blocks = self._dropouts = 0
        self._device_asked = 0.0
        # Keeps the sound card and the clock from rendering at once, as one takes over.
        self._rendering = threading.Lock()
        self._awake, self._closed = threading.Event(), threading.Event()
        self._awake.set()
        self.device = OutputDevice(self._for_device, output, buffer)
        self._clock = threading.Thread(target=self._keep_time, name="clock", daemon=True)
        self._clock.start()

    @property
    def underruns(self) -> int:
        return self._late_blocks + self.device.buffer.dropouts

    @property
    def resting(self) -> bool:
        return not self._awake.is_set()

    def rest(self, resting: bool) -> None:
        """While it rests, the mixer stands still and costs nothing."""
        if resting == self.resting:
            return
        if resting:
            self._awake.clear()
        else:
            self._due = time.monotonic()
            self._device_asked = self._due if self.device.output.device else 0.0
            self._awake.set()
        self.device.rest(resting)

    def heard_at(self, moment: float) -> tuple[float, Position]:
        """The end of the block that is heard at a moment, now or lately."""
        blocks = tuple(self.heard)
        return blocks[min(bisect_left(blocks, moment, key=itemgetter(0)), len(blocks) - 1)]

    def give_way(self) -> None:
        """Let a block be finished first. Sharing the interpreter with it would slow it manyfold."""
        for _ in range(_GIVE_WAY_TURNS):
            if not self._rendering.locked():
                return
            time.sleep(_GIVE_WAY_SECONDS)

    def close(self) -> None:
        self._closed.set()
        self._awake.set()
        self._clock.join()
        self.device.close()

    def _render(self, frames: int, heard: float) -> Audio:
        seconds, heard = frames / self._mixer.sample_rate, heard + self.early
        block = self._follower.render(frames, self.source.pulse if self.source else None, heard)
        self._due += seconds
        self.progress = self._due, self._mixer.position
        self.heard.append((heard + seconds + self._follower.delay, self._mixer.position))
        return block

    def _pull(self, frames: int) -> Audio:
        block = self._mixer.render(frames)
        self.peaks = np.maximum(self.peaks, [np.abs(side).max() for side in block.T])
        for tap in self.taps:
            tap(block)
        return block

    def _for_device(self, frames: int) -> Audio:
        self._device_asked = time.monotonic()
        if self.resting or not self._rendering.acquire(blocking=False):
            return np.zeros((frames, 2), np.float32)
        try:
            # Devices ask in bursts. Following them gently keeps the playhead steady.
            self._due += (self._device_asked - self._due) * 0.05
            if self._dropouts != (dropouts := self.device.buffer.dropouts):
                self._dropouts, self._heard_time = dropouts, SteadyTime()
            seconds = frames / self._mixer.sample_rate
            return self._render(frames, self._heard_time.of(self.device.heard_at, seconds))
        finally:
            self._rendering.release()

    def _keep_time(self) -> None:
        hurry_this_thread()
        behind = True
        while self._awake.wait() and not self._closed.wait(self._until_needed()):
            now = time.monotonic()
            if now - self._device_asked < _PATIENCE_SECONDS or now < self._due or self.resting:
                behind = True
                continue
            late = now - self._due
            self._late_blocks += late > _LATE_SECONDS and not behind and self._mixer.mix.playing
            behind = late > _LATE_SECONDS
            with self._rendering:
                if late > _LOST_SECONDS:
                    self._due = now
                self._render(_LIVE_BLOCK if self.device.buffer.live else _BLOCK, self._due)

    def _until_needed(self) -> float:
        return max(self._due, self._device_asked + _PATIENCE_SECONDS) - time.monotonic()
