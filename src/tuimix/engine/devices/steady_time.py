"""Even times for a device's blocks, from the uneven ones that it reports."""

import statistics
from collections import deque

# A report that is out by this much, block after block, means that sound was lost.
_LOST_SECONDS, _LOST_BLOCKS = 0.015, 9
# How long the time is averaged over, once the device has run for so long.
_AVERAGED_SECONDS = 1.0


class SteadyTime:
    def __init__(self) -> None:
        self._next = self._count = 0.0
        self._errors: deque[float] = deque(maxlen=_LOST_BLOCKS)

    def of(self, reported: float, seconds: float) -> float:
        """The time of a block that lasts so long, and follows the last."""
        error = reported - self._next
        self._errors.append(error)
        usual = statistics.median(self._errors)
        if abs(usual) > _LOST_SECONDS or abs(error) > 20 * _LOST_SECONDS:
            usual, self._count = error, 0
            self._errors.clear()
        self._count = min(self._count + 1, max(_AVERAGED_SECONDS / seconds, 1))
        time = self._next + usual / self._count
        self._errors = deque((each - usual / self._count for each in self._errors), _LOST_BLOCKS)
        self._next = time + seconds
        return time
