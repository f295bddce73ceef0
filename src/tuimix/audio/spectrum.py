"""Short-time spectra in float32, and their sums over bands."""

from functools import cache
from types import ModuleType
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Any array. Each function's docstring gives its shape and units.
Array: TypeAlias = np.ndarray
TINY = 1e-12
# So many samples of frames, and their spectra, stay in the processor's cache.
_CACHED_SAMPLES = 1 << 18


def _fft() -> ModuleType:
    """Imported on first use: the engine needs this module, but not SciPy's slow start."""
    import scipy.fft

    return scipy.fft


@cache
def hann(size: int) -> Array:
    return np.hanning(size + 1)[:-1].astype(np.float32)


def cut(signal: Array, start: int, length: int) -> Array:
    """`length` frames from `start`, with silence wherever they lie outside the signal."""
    piece = np.zeros((length, *signal.shape[1:]), np.float32)
    inside = signal[max(start, 0) : max(start + length, 0)]
    piece[max(-start, 0) :][: len(inside)] = inside
    return piece


def frames_of(signal: Array, size: int, hop: int) -> Array:
    """(..., samples) to a view of (..., 1 + samples // hop, size), centred on each hop."""
    padding = [(0, 0)] * (signal.ndim - 1) + [(size // 2, size // 2)]
    # Stereo comes transposed, and its frames are transformed far faster from rows of their own.
    rows = np.pad(np.ascontiguousarray(signal), padding)
    return sliding_window_view(rows, size, axis=-1)[..., ::hop, :]


def stft(signal: Array, size: int, hop: int) -> Array:
    """(..., samples) to complex64 (..., frames, size // 2 + 1)."""
    return _fft().rfft(frames_of(signal, size, hop) * hann(size), overwrite_x=True)


def istft(spectrum: Array, hop: int, length: int) -> Array:
    """The inverse of `stft`, for a hop that divides the window."""
    size = 2 * (spectrum.shape[-1] - 1)
    overlap, count = size // hop, spectrum.shape[-2]
    grains = _fft().irfft(spectrum).astype(np.float32, copy=False)
    grains *= hann(size)
    total = np.zeros((*spectrum.shape[:-2], count + overlap - 1, hop), np.float32)
    weight = np.zeros(total.shape[-2:], np.float32)
    for shift in range(overlap):
        piece = slice(shift * hop, (shift + 1) * hop)
        total[..., shift : shift + count, :] += grains[..., piece]
        weight[shift : shift + count] += hann(size)[piece] ** 2
    total /= np.maximum(weight, 1e-3)
    return total.reshape(*total.shape[:-2], -1)[..., size // 2 : size // 2 + length]


def power(spectrum: Array) -> Array:
    return np.abs(spectrum) ** 2


class FilterBank:
    """A (bins, bands) filter bank. Neighbouring bands cover few bins, so the zeros are skipped."""

    def __init__(self, weights: Array) -> None:
        self._bands, self._blocks = weights.shape[1], []
        for first in range(0, self._bands, 16):
            bands = slice(first, first + 16)
            used = np.flatnonzero(weights[:, bands].any(axis=1))
            bins = slice(used[0], used[-1] + 1) if len(used) else slice(0, 0)
            self._blocks.append((bins, bands, weights[bins, bands].copy()))
        # The bins from here up count for nothing.
        self.top = max(bins.stop for bins, _, _ in self._blocks)

    def __call__(self, values: Array) -> Array:
        """(..., bins) to (..., bands)."""
        sums = np.empty((*values.shape[:-1], self._bands), values.dtype)
        for bins, bands, weights in self._blocks:
            np.matmul(values[..., bins], weights, out=sums[..., bands])
        return sums


def banded_magnitudes(signal: Array, window: Array, hop: int, bank: Array) -> Array:
    """(frames, bands) of a whole song through a (bins, bands) filter bank, in bounded memory."""
    size, count, in_bands = len(window), 1 + len(signal) // hop, FilterBank(bank)
    bands = np.empty((count, bank.shape[1]), np.float32)
    step = max(16, _CACHED_SAMPLES // size)
    for start in range(0, count, step):
        rows = bands[start : start + step]
        piece = cut(signal, start * hop - size // 2, (len(rows) - 1) * hop + size)
        frames = sliding_window_view(piece, size)[::hop]
        rows[:] = in_bands(np.abs(_fft().rfft(frames * window)[:, : in_bands.top]))
    return bands


@cache
def band_edges(bins: int, bands: int) -> Array:
    """The first bin of each band: one bin wide at the bottom, then evenly spaced in log."""
    edges = [0]
    for remaining in range(bands, 1, -1):
        edges.append(
            max(edges[-1] + 1, round(edges[-1] * (bins / max(edges[-1], 1)) ** (1 / remaining)))
        )
    return np.array(edges)


@cache
def band_bank(bins: int, bands: int) -> Array:
    """(bins, bands) of zeros and ones that sums bins into bands."""
    band_of_bin = np.searchsorted(band_edges(bins, bands), np.arange(bins), side="right") - 1
    return np.eye(bands, dtype=np.float32)[band_of_bin]


def chroma_bank(size: int, rate: float, lowest: float = 60.0, highest: float = 2100.0) -> Array:
    """(bins, 12) that sums bins into pitch classes, from C."""
    hertz = np.maximum(np.fft.rfftfreq(size, 1 / rate), 1.0)
    distance = (12 * np.log2(hertz / 440)[:, None] + 9 - np.arange(12) + 6) % 12 - 6
    in_range = (hertz >= lowest) & (hertz <= highest)
    return (np.maximum(0, 1 - np.abs(distance) / 0.75) * in_range[:, None]).astype(np.float32)


def pool(values: Array, width: int, axis: int = -2) -> Array:
    """Sums of `width` neighbours along an axis, dropping what is left over."""
    axis %= values.ndim
    count = values.shape[axis] // width
    whole = values[(slice(None),) * axis + (slice(count * width),)]
    return whole.reshape(*values.shape[:axis], count, width, *values.shape[axis + 1 :]).sum(
        axis + 1
    )
