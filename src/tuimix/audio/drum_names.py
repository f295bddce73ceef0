"""Tells a kick from a snare from a hat, by what a hit adds to the sound before it."""

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.frames import to_spectra
from tuimix.music import DRUM_SLICES, Audio

_EDGES_HZ = (30, 80, 130, 200, 350, 700, 1500, 3000, 6000, 10000, 16000)
_SECONDS = 0.06
# For each of DRUM_SLICES, by feature. From scripts/fit_drum_names.py.
_WEIGHTS = np.array([
    [1.01, 1.21, 0.43, 0.8, -0.16, -0.25, 0.68, -0.43, -1.53, -0.33, 1.67,
     1.14, 0.34, 1.0, 0.25, 0.04, -0.25, -0.2, 0.15, 0.08, 0.18, 0.92],
    [-0.56, -0.82, -0.05, 0.29, -0.27, 0.68, 0.03, 0.58, -0.35, -0.47, -0.27,
     -0.97, 0.13, 0.05, -0.5, 0.16, 2.12, -1.62, 0.45, -0.67, -0.58, 0.01],
    [-0.45, -0.38, -0.38, -1.1, 0.43, -0.43, -0.7, -0.15, 1.88, 0.8, -1.41,
     -0.17, -0.47, -1.05, 0.26, -0.2, -1.87, 1.82, -0.6, 0.59, 0.4, -0.93],
])  # fmt: skip


def hit_spectra(signal: Audio, starts: NDArray[np.int64], sample_rate: int) -> NDArray[np.float64]:
    """(hits, bands): the power that each hit adds."""
    size = round(_SECONDS * sample_rate)
    padded, steps = np.pad(signal, size), np.arange(size)
    window = np.sin(np.pi * np.minimum(np.minimum(steps * 16, size - steps) / size, 0.5)) ** 2
    window = window.astype(np.float32)
    bins = np.minimum(np.array(_EDGES_HZ) * size // sample_rate, size // 2)

    def power(pieces: Audio) -> NDArray[np.float64]:
        total = np.cumsum(np.abs(to_spectra(pieces * window)) ** 2, axis=1, dtype=float)
        return np.diff(total[:, bins], axis=1)

    after = power(padded[starts[:, None] + size + steps])
    return np.maximum(after - power(padded[starts[:, None] + size - 1 - steps]), 0.01 * after)


def features(spectra: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each hit's shares of the bands, on two scales, and its level against the loud hits."""
    totals = spectra.sum(axis=1, keepdims=True) + 1e-30
    shares, levels = spectra / totals, totals / np.percentile(totals, 95)
    logs = np.log10(np.hstack([shares, levels]) + 1e-4)
    return np.hstack([logs, np.sqrt(shares), np.ones_like(totals)])


def drum_names(spectra: NDArray[np.float64]) -> list[str]:
    return [DRUM_SLICES[index] for index in (features(spectra) @ _WEIGHTS.T).argmax(axis=1)]
