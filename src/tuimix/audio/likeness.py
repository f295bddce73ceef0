"""How likely it is that two loops are the same part, whatever their lengths and downbeats."""

import numpy as np

from tuimix.audio.frames import circular_frames, to_spectra
from tuimix.audio.spectrum import hann, power
from tuimix.music import Audio

_FRAMES_A_SECOND = 40
_BAND_EDGES_HZ = np.geomspace(40, 16000, 64)


def fingerprint(audio: Audio, sample_rate: int) -> Audio:
    """A loop's (time, band) magnitudes, compressed so that quiet bands count too."""
    size = 2 ** round(np.log2(0.046 * sample_rate))
    count = max(1, round(len(audio) / sample_rate * _FRAMES_A_SECOND))
    frames = circular_frames(audio, np.arange(count) * len(audio) // count, size) * hann(size)
    energy = power(to_spectra(frames)).sum(axis=1)
    bands = np.searchsorted(_BAND_EDGES_HZ, np.fft.rfftfreq(size, 1 / sample_rate))
    membership = bands[:, None] == np.arange(1, len(_BAND_EDGES_HZ))
    return (energy @ membership.astype(np.float32)) ** 0.35


def likeness(one: Audio, other: Audio) -> float:
    """From 0 to 1: the cosine of two fingerprints, where they line up best."""
    count = max(len(one), len(other))
    one, other = (np.resize(each, (count, each.shape[1])) for each in (one, other))
    cross = (np.fft.rfft(one, axis=0) * np.fft.rfft(other, axis=0).conj()).sum(axis=1)
    scale = np.linalg.norm(one) * np.linalg.norm(other)
    return float(np.fft.irfft(cross, count).max() / scale) if scale else 0.0
