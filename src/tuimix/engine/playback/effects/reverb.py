"""A hall: diffusers, then a feedback delay network (Jot and Chaigne, AES 1991)."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from tuimix.engine.playback.effects.delay_line import DelayLine
from tuimix.engine.playback.effects.effect import LONGEST_BLOCK, Effect
from tuimix.engine.playback.effects.filter import Filter
from tuimix.engine.playback.fades import Crossfade
from tuimix.engine.playback.voices import MixChange
from tuimix.music import Audio

_LINES = 16
_HADAMARD = reduce(np.kron, [np.array([[1, 1], [1, -1]], np.float32)] * 4) / 4
_PRE_DELAY_SECONDS = 0.012
# Each diffuser turns every echo into sixteen, spread over so long.
_DIFFUSER_SECONDS = (0.007, 0.019, 0.043)
_LINE_SECONDS = (0.047, 0.151)
# The share that each trip round takes from neighbouring samples, so that the highs die first.
_DAMPING, _DAMPING_SECONDS = 0.22, 1 / 44100
# The filter's sweep for a high-pass near 120 Hz: a bass in a hall is only mud.
_LOW_CUT = 0.25
# A full send at two seconds is 2 dB under its loop.
_LEVEL = 1.5


class Reverb(Effect):
    def __init__(self, sample_rate: int) -> None:
        super().__init__(sample_rate)
        # This generator's numbers are the same in every version of NumPy, and so is the hall.
        dice = np.random.RandomState(1)

        def mixing() -> Audio:
            signs = dice.choice(np.array([-1, 1], np.float32), _LINES)
            return _HADAMARD[dice.permutation(_LINES)] * signs

        def spread() -> NDArray[np.float64]:
            return (np.arange(_LINES) + dice.rand(_LINES)) / _LINES

        self._low_cut = Filter(sample_rate)
        self._low_cut.hold(_LOW_CUT)
        self._inputs, self._outputs = mixing()[:, :2], mixing()[:2] * _LEVEL
        self._diffusers = []
        for index, seconds in enumerate(_DIFFUSER_SECONDS):
            delays = (spread() * seconds + _PRE_DELAY_SECONDS * (index == 0)) * sample_rate
            line = DelayLine(_LINES, int(delays.max()) + LONGEST_BLOCK)
            self._diffusers.append((line, delays.astype(int), mixing()))
        shortest, longest = _LINE_SECONDS
        self._lengths = (shortest * (longest / shortest) ** spread() * sample_rate).astype(int)
        self._reach = max(round(_DAMPING_SECONDS * sample_rate), 1)
        self._lines = DelayLine(_LINES, int(self._lengths.max()) + self._reach)
        self._feedback = mixing()
        self._seconds = Crossfade(1.0)

    def set(self, change: MixChange, *knobs: float) -> None:
        self._seconds.move(knobs[0], change.frame, change.fade)

    def process(self, block: Audio, frame: int) -> Audio:
        count, reach = block.shape[1], self._reach
        if count > (most := int(self._lengths[0]) - reach):
            first = self.process(block[:, :most], frame)
            return np.hstack([first, self.process(block[:, most:], frame + most)])
        diffuse = self._inputs @ self._low_cut.process(block, frame)
        for line, delays, mixing in self._diffusers:
            line.write(diffuse)
            diffuse = mixing @ line.read_each((delays + count).tolist(), count)
        past = self._lines.read_each((self._lengths + reach).tolist(), count + 2 * reach)
        sides = past[:, :count] + past[:, 2 * reach :]
        damped = past[:, reach:-reach] * (1 - 2 * _DAMPING) + sides * _DAMPING
        late = self._seconds.blend(lambda seconds: damped * self._losses(seconds), frame)
        hall = diffuse + self._feedback @ late
        self._lines.write(hall)
        return self._outputs @ hall

    def _losses(self, seconds: float) -> Audio:
        """Each line's gain, for all of them to lose 60 dB in that time."""
        gains = 10 ** (-3 * self._lengths / (seconds * self.sample_rate))
        return gains.astype(np.float32)[:, None]

    @staticmethod
    def tail_seconds(bpm: float, *knobs: float) -> float:
        return knobs[0] + _LINE_SECONDS[1]
