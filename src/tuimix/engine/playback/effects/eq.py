"""A three-band EQ with kills."""

import numpy as np

from tuimix.engine.playback.effects.bilinear import Bilinear, Response
from tuimix.engine.playback.effects.linear import LinearEffect
from tuimix.jam import KILL_DB, amplitude

LOW_CROSSOVER_HZ, HIGH_CROSSOVER_HZ = 250.0, 3000.0
_KILLED = 1e-4


class Eq(LinearEffect):
    @staticmethod
    def response(plane: Bilinear, *knobs: float) -> Response:
        """The magnitude of a DJ mixer's fourth-order Linkwitz-Riley EQ, at minimum phase.

        The usual sum of bands turns the phase even when flat. This does not, so that it fades to
        and from the untouched loop with no dip. The sum's numerator is a quadratic in s⁴.
        """
        s, lower, upper = plane.s, plane.corner(LOW_CROSSOVER_HZ), plane.corner(HIGH_CROSSOVER_HZ)
        low, mid, high = (max(amplitude(decibels, KILL_DB), _KILLED) for decibels in knobs)
        terms = [high, mid * upper**4 + low * lower**4, low * (lower * upper) ** 4]
        zeros = np.outer(np.roots(terms).astype(complex) ** 0.25, [1, 1j, -1, -1j]).ravel()
        root = np.prod([s - zero for zero in zeros[zeros.real < 0]], axis=0)
        for corner in (lower, upper):
            root /= s * s + np.sqrt(2) * corner * s + corner * corner
        return high * root * root
