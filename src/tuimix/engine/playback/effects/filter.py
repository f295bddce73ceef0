"""One sweep from low-pass, through flat, to high-pass."""

import numpy as np

from tuimix.engine.playback.effects.bilinear import Bilinear, Response

_LOW_PASS_HZ = (20000.0, 100.0)
_HIGH_PASS_HZ = (30.0, 8000.0)
# Two biquads: 24 dB an octave, with a slight lift at the corner.
_QS = (0.54, 1.5)


def response(sweep: float, plane: Bilinear) -> Response:
    """`sweep` goes from -1 to 1."""
    total = np.ones_like(plane.s)
    if sweep:
        start, end = _HIGH_PASS_HZ if sweep > 0 else _LOW_PASS_HZ
        z = plane.s / plane.corner(start * (end / start) ** abs(sweep))
        for q in _QS:
            total *= (z * z if sweep > 0 else 1) / (z * z + z / q + 1)
    return total
