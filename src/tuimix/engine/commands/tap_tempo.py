"""A tempo from taps."""

import statistics

from tuimix.jam import MAX_BPM, MIN_BPM

_TAPS_NEEDED, _TAPS_USED = 3, 9
_LONGEST_GAP_SECONDS = 2.0


class TapTempo:
    def __init__(self) -> None:
        self._taps: list[float] = []

    def tap(self, seconds: float) -> float | None:
        """The tempo to the nearest half BPM, from the third tap on. A pause starts afresh."""
        if self._taps and seconds - self._taps[-1] > _LONGEST_GAP_SECONDS:
            self._taps = []
        self._taps = [*self._taps, seconds][-_TAPS_USED:]
        if len(self._taps) < _TAPS_NEEDED:
            return None
        beat = statistics.linear_regression(range(len(self._taps)), self._taps).slope
        return round(120 / beat) / 2 if 60 / MAX_BPM <= beat <= 60 / MIN_BPM else None
