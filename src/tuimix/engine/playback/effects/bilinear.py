"""The bilinear transform, which turns an analogue filter's response into a digital one."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Response: TypeAlias = NDArray[np.complex128]


class Bilinear:
    def __init__(self, size: int, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        # Laplace's s for each bin of a transform of that size.
        self.s: Response = 1j * np.tan(np.pi * np.minimum(np.fft.rfftfreq(size), 0.499999))

    def corner(self, hertz: float) -> float:
        """A corner frequency on the scale of `s`, kept below half the sample rate."""
        return float(np.tan(np.pi * min(hertz / self._sample_rate, 0.47)))
