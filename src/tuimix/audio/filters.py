"""A loop's tone: a three-band EQ with kills, and one sweep from low-pass to high-pass.

The filters are applied as spectra. A loop's past is always at hand, so they need no state, and
any stretch of sound comes out the same however it was reached.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.frames import from_spectra, to_spectra
from tuimix.music import Audio

LOW_CROSSOVER_HZ, HIGH_CROSSOVER_HZ = 250.0, 3000.0
_LOW_PASS_HZ = (20000.0, 100.0)
_HIGH_PASS_HZ = (30.0, 8000.0)
# Two sections each: 24 dB an octave, with a slight lift at the corner.
_SWEEP_QS = (0.54, 1.5)
_KILLED = 1e-4


def memory_frames(sample_rate: int) -> int:
    """How much of the past a filter needs before its first frame."""
    return 2 ** round(np.log2(0.093 * sample_rate))


@lru_cache(maxsize=128)
def tone_response(
    bands: tuple[float, float, float], sweep: float, sample_rate: int
) -> NDArray[np.complex64]:
    """The spectrum for `apply_response`, given three band gains and a sweep from -1 to 1."""
    size = 2 * memory_frames(sample_rate)
    # The bilinear transform: s for each bin, and below, for each corner frequency.
    s = 1j * np.tan(np.pi * np.minimum(np.fft.rfftfreq(size), 0.499999))

    def corner(hertz: float) -> float:
        return float(np.tan(np.pi * min(hertz / sample_rate, 0.47)))

    response = _isolator(s, bands, corner(LOW_CROSSOVER_HZ), corner(HIGH_CROSSOVER_HZ))
    if sweep:
        start, end = _HIGH_PASS_HZ if sweep > 0 else _LOW_PASS_HZ
        z = s / corner(start * (end / start) ** abs(sweep))
        for q in _SWEEP_QS:
            response *= (z * z if sweep > 0 else 1) / (z * z + z / q + 1)
    return response.astype(np.complex64)


def _isolator(
    s: NDArray[np.complex128], bands: tuple[float, float, float], lower: float, upper: float
) -> NDArray[np.complex128]:
    """The magnitude of a DJ mixer's fourth-order Linkwitz-Riley EQ, at minimum phase.

    The usual sum of bands turns the phase even when flat. This does not, so that it fades to and
    from the untouched loop with no dip. The sum's numerator is a quadratic in s⁴.
    """
    low, mid, high = (max(gain, _KILLED) for gain in bands)
    fourth_powers = np.roots([high, mid * upper**4 + low * lower**4, low * (lower * upper) ** 4])
    zeros = np.outer(fourth_powers.astype(complex) ** 0.25, [1, 1j, -1, -1j]).ravel()
    root = np.prod([s - zero for zero in zeros[zeros.real < 0]], axis=0)
    for corner in (lower, upper):
        root /= s * s + np.sqrt(2) * corner * s + corner * corner
    return high * root * root


def apply_response(audio: Audio, response: NDArray[np.complex64]) -> Audio:
    """Filter (channels, 2 × memory) frames. The first half is the past, and is not returned."""
    return from_spectra(to_spectra(audio) * response)[:, audio.shape[1] // 2 :]
