"""Plays sound at a speed that changes all the time, as a turntable does."""

from collections.abc import Callable

import numpy as np

from tuimix.audio.resample import resample
from tuimix.audio.spectrum import Array, cut

# At four times the rate, a cubic between samples errs by under -80 dB up to 5 kHz.
_OVERSAMPLING = 4
# In frames. The margin is for the oversampling filter to settle in.
_BLOCK, _MARGIN = 1 << 17, 256


def varispeed(sound: Array, rate: int, seconds: float, source: Callable[[Array], Array]) -> Array:
    """So many seconds of (frames, ...). `source` gives the time in `sound` for each new time."""
    played = np.empty((round(seconds * rate), *sound.shape[1:]), np.float32)
    for first in range(0, len(played), _BLOCK):
        block = played[first : first + _BLOCK]
        places = source(np.arange(first, first + len(block)) / rate) * rate
        start = int(places.min()) - _MARGIN
        piece = cut(sound, start, int(places.max()) + _MARGIN - start)
        fine = resample(piece, rate, rate * _OVERSAMPLING)
        places = (places - start) * _OVERSAMPLING
        whole = places.astype(np.intp)
        x = (places - whole).astype(np.float32).reshape(-1, *[1] * (sound.ndim - 1))
        a, b, c, d = (fine.take(whole + step, axis=0) for step in (-1, 0, 1, 2))
        # Catmull and Rom's spline.
        block[:] = b + x / 2 * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
    return played
