"""A look-ahead limiter. Sound that stays under the ceiling passes untouched."""

import numpy as np

from tuimix.music import Audio

CEILING = 10 ** (-1 / 20)
# The output is this many frames late.
LOOKAHEAD = 128
# Longer than half a period of the lowest bass, so that the gain doesn't follow the waveform.
_HOLD = 1024
_RELEASE_SECONDS = 0.12
_INAUDIBLE = 1e-5
_LONGEST_BLOCK = 8192


class Limiter:
    def __init__(self, sample_rate: int) -> None:
        self._decay = np.exp(-np.arange(1, _LONGEST_BLOCK + 1) / (_RELEASE_SECONDS * sample_rate))
        self._delayed = np.zeros((LOOKAHEAD, 2), np.float32)
        # The share of the gain to be taken away: as asked for lately, and as held and released.
        self._asked = np.zeros(_HOLD - 1)
        self._held = np.zeros(LOOKAHEAD)

    @property
    def reduction_db(self) -> float:
        return float(-20 * np.log10(max(1 - self._held[-1], 1e-6)))

    def process(self, block: Audio, peaks: "Audio | None" = None) -> Audio:
        """As many frames as were given, LOOKAHEAD frames late, within the ceiling.

        A block of up to 8,192 frames may come with `peaks` to limit by, in place of its own.
        """
        if len(block) > _LONGEST_BLOCK:
            pieces = np.split(block, range(_LONGEST_BLOCK, len(block), _LONGEST_BLOCK))
            return np.concatenate([self.process(piece) for piece in pieces])
        line = np.concatenate([self._delayed, block])
        output, self._delayed = line[: len(block)], line[len(block) :]
        if peaks is None:
            peaks = np.maximum(np.abs(block[:, 0]), np.abs(block[:, 1]))
        if not self._held.any() and peaks.max(initial=0) <= CEILING:
            self._asked[:] = 0
            return output

        asked = np.concatenate([self._asked, 1 - CEILING / np.maximum(peaks, CEILING, dtype=float)])
        self._asked = asked[len(block) :]
        for doubling in range(_HOLD.bit_length() - 1):
            asked = np.maximum(asked[1 << doubling :], asked[: -(1 << doubling)])
        decay = self._decay[: len(block)]
        released = np.maximum(np.maximum.accumulate(asked / decay), self._held[-1]) * decay
        held = np.concatenate([self._held, released * (released > _INAUDIBLE)])
        self._held = held[len(block) :]
        # Each frame's gain is a mean of values that all allow for that frame.
        sums = np.cumsum(held)
        reduction = (sums[LOOKAHEAD:] - sums[:-LOOKAHEAD]) / LOOKAHEAD
        limited = output * (1 - reduction).astype(np.float32)[:, None]
        return np.clip(limited, -CEILING, CEILING)
