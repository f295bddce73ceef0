"""Tells a kick from a snare from a hat, by what a hit adds to the sound before it."""

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.frames import to_spectra
from tuimix.music import Audio

_EDGES_HZ = (30, 80, 130, 200, 350, 700, 1500, 3000, 6000, 10000, 16000)
_SECONDS = 0.06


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


def drum_names(spectra: NDArray[np.float64]) -> list[str]:
    low, mid, high = (spectra[:, a:b].sum(axis=1) for a, b in ((0, 2), (2, 7), (7, 10)))
    return [("kick", "snare", "hat")[n] for n in np.argmax([low, mid, 2 * high], axis=0)]
