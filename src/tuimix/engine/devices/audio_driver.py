"""Runs the mixer in real time: at the sound card's pace, or by the clock while there is none."""

import threading
import time
from collections.abc import Callable

import numpy as np

from tuimix.engine.devices.output_device import OutputDevice, hurry_this_thread
from tuimix.engine.playback.mixer import Mixer
from tuimix.music import Audio

BLOCK = 512
_DEVICE_LATENCY = 0.08
# The clock takes over from a sound card that has asked for nothing for this long.
_PATIENCE_SECONDS = 0.25
# Being later than a sound card could have covered is an underrun. After a suspend, time is skipped.
_LATE_SECONDS, _LOST_SECONDS = 0.1, 2.0


class AudioDriver:
    """Whoever touches the mixer holds `lock`. Each of `taps` gets every block, under the lock."""

    def __init__(self, mixer: Mixer, output: str) -> None:
        self.lock = threading.RLock()
        self.taps: list[Callable[[Audio], None]] = []
        self.peaks = np.zeros(2, np.float32)
        # When the mixer's next frame is due, by time.monotonic().
        self.due = time.monotonic()
        self._mixer = mixer
        self._late_blocks = 0
        self._device_asked = 0.0
        self._closed = threading.Event()
        self.device = OutputDevice(self._for_device, output, latency=_DEVICE_LATENCY, block=BLOCK)
        self._clock = threading.Thread(target=self._keep_time, name="clock", daemon=True)
        self._clock.start()

    @property
    def underruns(self) -> int:
        return self._late_blocks + self.device.underruns

    def close(self) -> None:
        self._closed.set()
        self._clock.join()
        self.device.close()

    def _render(self, frames: int) -> Audio:
        block = self._mixer.render(frames)
        self.due += frames / self._mixer.sample_rate
        self.peaks = np.maximum(self.peaks, [np.abs(side).max() for side in block.T])
        for tap in self.taps:
            tap(block)
        return block

    def _for_device(self, frames: int) -> Audio:
        with self.lock:
            self._device_asked = time.monotonic()
            # Devices ask in bursts. Following them gently keeps the playhead steady.
            self.due += (self._device_asked - self.due) * 0.05
            return self._render(frames)

    def _keep_time(self) -> None:
        hurry_this_thread()
        behind = True
        while not self._closed.wait(self._until_needed()):
            with self.lock:
                now = time.monotonic()
                if now - self._device_asked < _PATIENCE_SECONDS or now < self.due:
                    behind = True
                    continue
                late = now - self.due
                self._late_blocks += late > _LATE_SECONDS and not behind and self._mixer.mix.playing
                behind = late > _LATE_SECONDS
                if late > _LOST_SECONDS:
                    self.due = now
                self._render(BLOCK)

    def _until_needed(self) -> float:
        return max(self.due, self._device_asked + _PATIENCE_SECONDS) - time.monotonic()
