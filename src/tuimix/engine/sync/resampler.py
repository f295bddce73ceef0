"""Plays a stream a shade faster or slower, knowing to a fraction of a frame where it is."""

from collections.abc import Callable
from functools import cache

import numpy as np

from tuimix.music import Audio

_REACH, _PHASES = 16, 4096
_DISTANCES = np.arange(1 - _REACH, _REACH + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
# A sinc under a Kaiser window, for each fraction of a frame.
_WINDOW = np.i0(8 * np.sqrt(1 - (_DISTANCES / _REACH) ** 2)) / np.i0(8)


@cache
def _kernels(band: float) -> Audio:
    return (band * np.sinc(band * _DISTANCES) * _WINDOW).astype(np.float32)


class Resampler:
    """Until it is first asked for another speed than 1, it changes nothing."""

    def __init__(self, pull: Callable[[int], Audio], band: float = 1.0) -> None:
        """`band` is the share of the spectrum to keep, for a stream that is read much faster."""
        self._pull, self._kernels = pull, _kernels(band)
        self._held = np.zeros((_REACH, 2), np.float32)
        # Where in the held frames the next one out lies.
        self._at = float(_REACH)

    @property
    def ahead(self) -> float:
        """The frames that have been pulled and are yet to come out."""
        return len(self._held) - self._at

    def read(self, frames: int, speed: float) -> Audio:
        plain = speed == 1 and self._at.is_integer()
        end = self._at + frames * speed
        if (missing := int(end) + (0 if plain else _REACH + 1) - len(self._held)) > 0:
            self._held = np.concatenate([self._held, self._pull(missing)])
        if plain:
            block = self._held[int(self._at) : int(end)]
        else:
            whole, fraction = np.divmod(self._at + np.arange(frames) * speed, 1)
            windows = np.lib.stride_tricks.sliding_window_view(self._held, 2 * _REACH, axis=0)
            kernels = self._kernels[np.rint(fraction * _PHASES).astype(int)]
            block = (windows[whole.astype(int) + 1 - _REACH] @ kernels[:, :, None])[:, :, 0]
        spent = int(end) - _REACH
        self._held, self._at = self._held[spent:], end - spent
        return block

    def settle(self) -> None:
        """Go back to whole frames, by a step that is only safe in silence."""
        self._at = float(int(self._at))
