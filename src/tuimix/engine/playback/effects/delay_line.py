"""The recent past of some channels."""

from collections.abc import Sequence

import numpy as np

from tuimix.music import Audio


class DelayLine:
    def __init__(self, channels: int, frames: int) -> None:
        # A ring that is written twice over, so that any stretch of it is one slice.
        self._ring, self._size, self._end = np.zeros((channels, 2 * frames), np.float32), frames, 0

    def write(self, block: Audio) -> None:
        while count := min(block.shape[1], self._size - self._end):
            for start in (self._end, self._end + self._size):
                self._ring[:, start : start + count] = block[:, :count]
            self._end, block = (self._end + count) % self._size, block[:, count:]

    def read(self, ago: int, frames: int) -> Audio:
        """From so many frames before the next write. It holds until that write."""
        start = self._end + self._size - ago
        return self._ring[:, start : start + frames]

    def read_each(self, agos: Sequence[int], frames: int) -> Audio:
        """The same, from another place in each channel."""
        end = self._end + self._size
        return np.array(
            [row[end - ago : end - ago + frames] for row, ago in zip(self._ring, agos, strict=True)]
        )
