"""One sweep from low-pass at -1, through flat, to high-pass at 1."""

import numpy as np

from tuimix.engine.playback.effects.bilinear import Bilinear, Response
from tuimix.engine.playback.effects.linear import LinearEffect

_LOW_PASS_HZ = (20000.0, 100.0)
_HIGH_PASS_HZ = (30.0, 8000.0)
# Two biquads: 24 dB an octave, with a slight lift at the corner.
_QS = (0.54, 1.5)


class Filter(LinearEffect):
    @staticmethod
    def response(plane: Bilinear, *knobs: float) -> Response:
        (sweep,) = knobs
        start, end = _HIGH_PASS_HZ if sweep > 0 else _LOW_PASS_HZ
        z = plane.s / plane.corner(start * (end / start) ** abs(sweep))
        return np.prod([(z * z if sweep > 0 else 1) / (z * z + z / q + 1) for q in _QS], axis=0)
