"""Short windows of a loop and their spectra, in single precision and without SciPy."""

import numpy as np
from numpy.typing import NDArray

from tuimix.music import Audio


def circular_frames(audio: Audio, centres: NDArray[np.int64], size: int) -> Audio:
    """(centres, channels, size) excerpts of a loop, wrapping round its ends."""
    wrapped = np.pad(np.ascontiguousarray(audio.T), ((0, 0), (size // 2, size // 2)), mode="wrap")
    windows = np.lib.stride_tricks.sliding_window_view(wrapped, size, axis=1)
    return windows.transpose(1, 0, 2)[centres % len(audio)]


def to_spectra(frames: Audio) -> NDArray[np.complex64]:
    """Along the last axis. NumPy's default scaling works in doubles, at a third the speed."""
    return np.asarray(np.fft.rfft(frames, norm="ortho"), np.complex64)


def from_spectra(spectra: NDArray[np.complex64], size: int | None = None) -> Audio:
    return np.asarray(np.fft.irfft(spectra, size, norm="ortho"), np.float32)


def overlapped(grains: Audio, window: Audio, centres: NDArray[np.int64], frames: int) -> Audio:
    """A loop of (frames, channels) from (count, channels, size) grains, each windowed twice."""
    weights = np.broadcast_to(window**2, (len(centres), 1, len(window)))
    return (_added(grains, centres, frames) / _added(weights, centres, frames)).T.copy()


def _added(grains: Audio, centres: NDArray[np.int64], frames: int) -> Audio:
    _, channels, size = grains.shape
    line = np.zeros((channels, (size // frames + 2) * frames), np.float32)
    for grain, start in zip(grains, (centres - size // 2) % frames, strict=True):
        line[:, start : start + size] += grain
    return line.reshape(channels, -1, frames).sum(axis=1)
