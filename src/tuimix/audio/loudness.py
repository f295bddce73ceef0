"""Integrated loudness after ITU-R BS.1770, measured on spectra of 100 ms.

pyloudnorm takes a second to import and eight times as long to measure, and gates a quiet song away.
"""

import numpy as np
import scipy.fft

from tuimix.audio.spectrum import TINY, Array, power
from tuimix.music import Audio

# The standard's two filters at 48 kHz, as (numerator, denominator).
_K_WEIGHTING = (
    ((1.53512486, -2.69169619, 1.19839281), (1.0, -1.69065929, 0.73248077)),
    ((1.0, -2.0, 1.0), (1.0, -1.99004745, 0.99007225)),
)


def loudness(audio: Audio, sample_rate: int) -> float:
    """LUFS of (frames, 2). There is no absolute gate, so that a very quiet song is measured too."""
    size = sample_rate // 10
    blocks = audio[: len(audio) // size * size].reshape(-1, size, 2)
    weights = _k_weights(np.fft.rfftfreq(size, 1 / sample_rate)) * 2 / size**2
    steps = [
        power(scipy.fft.rfft(blocks[start : start + 64].swapaxes(1, 2))).sum(axis=1) @ weights
        for start in range(0, len(blocks), 64)
    ]
    energy = np.convolve(np.concatenate(steps), np.full(4, 0.25), "valid")
    sounding = energy[energy >= 1e-6 * energy.max()]
    return float(-0.691 + 10 * np.log10(sounding[sounding >= sounding.mean() / 10].mean() + TINY))


def _k_weights(hertz: Array) -> Array:
    z = np.exp(2j * np.pi * np.minimum(hertz, 24000) / 48000)
    gains = [power(np.polyval(top, z) / np.polyval(bottom, z)) for top, bottom in _K_WEIGHTING]
    return (gains[0] * gains[1]).astype(np.float32)
