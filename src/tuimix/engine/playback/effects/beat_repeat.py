"""Holds a slice of the mix and repeats it in time, while the music runs on unheard."""

import math
from typing import NamedTuple

import numpy as np

from tuimix.engine.playback.effects.delay_line import DelayLine
from tuimix.engine.playback.effects.effect import LONGEST_BLOCK, Effect
from tuimix.engine.playback.fades import Crossfade, Fade
from tuimix.engine.playback.voices import MixChange
from tuimix.jam import MIN_BPM
from tuimix.music import Audio

_SEAM = 128
# A press in this last part of a slice was meant for the next one.
_EARLY = 0.25


class _Capture:
    """The mix from a seam before the frame `start`, filled as it goes by."""

    def __init__(self, start: int, frames: int) -> None:
        self.start, self.audio = start, np.zeros((2, frames + _SEAM), np.float32)

    def fill(self, block: Audio, frame: int) -> None:
        at = frame - self.start + _SEAM
        piece = block[:, max(-at, 0) : max(self.audio.shape[1] - at, 0)]
        self.audio[:, max(at, 0) :][:, : piece.shape[1]] = piece


class _Repeat(NamedTuple):
    capture: _Capture
    amount: float
    # The frames in a turn, and a frame at which one begins.
    period: float
    origin: float

    def over(self, block: Audio, frame: int) -> Audio:
        frames = np.arange(frame, frame + block.shape[1])
        turns = np.floor((frames + 0.5 - self.origin) / self.period)
        first, last = (np.ceil(self.origin + (turns + k) * self.period - 0.5) for k in (0, 1))
        # A turn ends by fading to what led into its start, so that the attack is whole.
        ending, leading = (
            self.capture.audio.take((frames - edge).astype(int) + _SEAM, axis=1, mode="clip")
            for edge in (first, last)
        )
        seam = Fade(0, 1, 0, _SEAM).levels(0, _SEAM + 1)
        blend = seam.take((frames - last).astype(int) + _SEAM, mode="clip")
        held = ending + (leading - ending) * blend
        return np.where(frames < self.capture.start, block, block + (held - block) * self.amount)


class BeatRepeat(Effect):
    def __init__(self, sample_rate: int) -> None:
        super().__init__(sample_rate)
        self._longest = round(60 / MIN_BPM * sample_rate)
        self._past = DelayLine(2, self._longest + LONGEST_BLOCK)
        self._repeat: Crossfade[_Repeat | None] = Crossfade(None)
        self._rewinds = 0

    def set(self, change: MixChange, *knobs: float) -> None:
        (amount, rate), mix, repeat = knobs, change.mix, None
        if amount and mix.playing:
            beat_frames = 60 / change.bpm * self.sample_rate
            period, origin = beat_frames / rate, change.origin + mix.downbeat * beat_frames
            if (held := self._repeat.value) and mix.rewinds == self._rewinds:
                capture = held.capture
            else:
                turn = math.floor((change.frame + change.fade - origin) / period + _EARLY)
                capture = _Capture(math.ceil(origin + turn * period - 0.5), self._longest)
                ago = max(change.frame - capture.start + _SEAM, 0)
                capture.fill(self._past.read(ago, ago), change.frame - ago)
            repeat = _Repeat(capture, amount, period, origin)
        self._rewinds = mix.rewinds
        self._repeat.move(repeat, change.frame, change.fade)

    def process(self, block: Audio, frame: int) -> Audio:
        def sound(repeat: _Repeat | None) -> Audio:
            if repeat is None:
                return block
            repeat.capture.fill(block, frame)
            return repeat.over(block, frame)

        self._past.write(block)
        return self._repeat.blend(sound, frame)
