"""Echoes in time with the jam. They bounce from left to right, each darker than the last."""

import math

import numpy as np

from tuimix.engine.playback.effects.delay_line import DelayLine
from tuimix.engine.playback.effects.effect import LONGEST_BLOCK, Effect
from tuimix.engine.playback.fades import Crossfade
from tuimix.engine.playback.voices import MixChange
from tuimix.music import Audio

# Four beats at 40 BPM. A longer delay is halved, which keeps it in time.
_LONGEST_SECONDS = 6
# Each echo loses 6 dB here.
_DAMPING_HZ = 5500
# How much of an echo is heard on its own side and on the other, at constant power.
_SPREAD = np.array([[1.33, 0.48], [0.48, 1.33]], np.float32)


class PingPongDelay(Effect):
    def __init__(self, sample_rate: int) -> None:
        super().__init__(sample_rate)
        # A symmetric filter around the tap darkens an echo without making it late.
        self._reach = max(round(sample_rate / _DAMPING_HZ / 2) - 1, 0)
        window = np.hanning(2 * self._reach + 3)[1:-1]
        self._damping = (window / window.sum()).astype(np.float32)
        self._line = DelayLine(2, _LONGEST_SECONDS * sample_rate + LONGEST_BLOCK)
        self._frames = Crossfade(sample_rate)
        self._feedback = Crossfade(0.0)
        self._shortest = sample_rate

    def set(self, change: MixChange, *knobs: float) -> None:
        quarters, feedback = knobs
        frames = round(_seconds(change.bpm, quarters) * self.sample_rate)
        self._shortest = min(self._shortest, frames)
        self._frames.move(frames, change.frame, change.fade)
        self._feedback.move(feedback, change.frame, change.fade)

    def process(self, block: Audio, frame: int) -> Audio:
        count = block.shape[1]
        if count > (most := self._shortest - self._reach):
            first = self.process(block[:, :most], frame)
            return np.hstack([first, self.process(block[:, most:], frame + most)])

        def tap(frames: int) -> Audio:
            past = self._line.read(frames + self._reach, count + 2 * self._reach)
            return np.array([np.convolve(side, self._damping, "valid") for side in past])

        echo = self._frames.blend(tap, frame)
        again = self._feedback.blend(lambda feedback: echo[::-1] * feedback, frame)
        again[0] += (block[0] + block[1]) / 2
        self._line.write(again)
        return _SPREAD @ echo

    @staticmethod
    def tail_seconds(bpm: float, *knobs: float) -> float:
        quarters, feedback = knobs
        return _seconds(bpm, quarters) * (1 + (-3 / math.log10(feedback) if feedback else 0))


def _seconds(bpm: float, quarters: float) -> float:
    seconds = quarters / 4 * 60 / bpm
    return seconds if seconds <= _LONGEST_SECONDS else seconds / 2
