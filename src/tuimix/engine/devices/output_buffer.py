"""How much sound to keep ready for the device: little, until the machine shows that it needs more.

A dropout always raises it. So does a block that is merely late, unless someone is playing by hand:
loops lose nothing by being mixed early, but a drummer would rather risk a click.
"""

import math

from tuimix.jam import BUFFER_MS

LOW_SECONDS, MOST_SECONDS = 0.016, BUFFER_MS[-1] / 1000
_BACK_OFF = 1.5
# A step back is given up again after so long. Each further dropout doubles the wait.
_FIRST_PATIENCE_SECONDS, _MOST_PATIENCE_SECONDS = 20.0, 1800.0
# The share of a buffer that is left when work on a block begins.
_SPARE_SHARE = 0.75
# Stumbles this close together have one cause.
_SAME_DROPOUT_SECONDS = 0.25
# Stalls come in all sizes, so the buffer is many times the worst of late, which slowly fades.
_HEADROOM, _MOST_CAUTIOUS_SECONDS, _HALF_LIFE_SECONDS = 10, 0.12, 600.0


class OutputBuffer:
    """Times are by time.monotonic(). Any thread may `fix` it, set `live` and read `seconds`."""

    def __init__(self) -> None:
        # The user's choice, in seconds.
        self.fixed: float | None = None
        # Whether keys are meant to sound at once.
        self.live = False
        # What is kept ready even then, where that costs little beside other delays.
        self.least = 0.0
        self.dropouts = 0
        self._needed, self._cautious = LOW_SECONDS, 0.0
        self._patience = _FIRST_PATIENCE_SECONDS / 2
        self._dropped = self._stepped = self._noted = -math.inf

    @property
    def needed(self) -> float:
        """Without the caution, for a device whose buffer can't change without a break."""
        return self.fixed or self._needed

    @property
    def seconds(self) -> float:
        return self.fixed or max(self._needed, self.least if self.live else self._cautious)

    def fix(self, milliseconds: int | None) -> None:
        """None leaves the size to the machine's record."""
        self.fixed = milliseconds and milliseconds / 1000

    def note_dropout(self, now: float) -> None:
        self.dropouts += 1
        if not self.fixed and now - self._dropped > _SAME_DROPOUT_SECONDS:
            self._cautious = min(max(self.seconds * _BACK_OFF, self._cautious), MOST_SECONDS)
            self._needed = min(self._needed * _BACK_OFF, MOST_SECONDS)
            self._patience = min(2 * self._patience, _MOST_PATIENCE_SECONDS)
            self._dropped = self._stepped = now

    def note_block(self, now: float, late: float) -> None:
        """A block was handed over so long after work on it should have begun."""
        faded = self._cautious * 0.5 ** ((now - self._noted) / _HALF_LIFE_SECONDS)
        self._cautious = max(faded, min(late * _HEADROOM, _MOST_CAUTIOUS_SECONDS))
        self._noted = now
        if late > self._needed / _BACK_OFF * _SPARE_SHARE:
            self._stepped = now  # One step lower, this would have been a dropout.
        elif now - self._stepped > self._patience:
            self._needed, self._stepped = max(self._needed / _BACK_OFF, LOW_SECONDS), now


def block_frames(seconds: float, sample_rate: int) -> int:
    """How much to mix at a time for a buffer. Small blocks answer sooner, and cost more."""
    return 128 * min(max(round(seconds * sample_rate / 4 / 128), 1), 4)
