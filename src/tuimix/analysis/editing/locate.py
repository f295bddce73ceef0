"""Finds where a loop plays in a mix, as the frames at which it starts, the surest first."""

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tuimix.audio.spectrum import TINY, Array, band_bank, banded_magnitudes, cut, hann, power
from tuimix.music import Audio

# The loop may hang over either end of the mix, as long as this share of it is inside.
_LEAST_INSIDE = 0.25
# A waveform's match stands this many times over the usual one.
_PEAK = 12
# By waveform and by spectrum: the least match against the best, and how many samples, or frames,
# two places may overlap.
_BY_WAVEFORM, _BY_SPECTRUM = (0.3, 8), (0.4, 4)
# Frames of 6 ms, and the least correlation of a place's changes with the loop's.
_FRAME_RATE, _BANDS, _LEAST_LIKENESS = 172, 96, 0.3


def places_by_waveform(mix: Audio, loop: Audio) -> list[int]:
    """To the sample, where the loop's waveform recurs."""
    size = scipy.fft.next_fast_len(len(mix) + len(loop), real=True)
    heard, known = (scipy.fft.rfft(audio[:, 0] + audio[:, 1], size) for audio in (mix, loop))
    # Whitened, so that the bands where the loop stands clear count most.
    noise = uniform_filter1d(power(heard).astype(float), max(3, size // 2048))
    heard /= (noise + 1e-4 * noise.mean() + TINY) / (noise.mean() + TINY)
    match = np.roll(scipy.fft.irfft(heard * known.conj(), size), len(loop) - 1)
    match = np.abs(match[: len(mix) + len(loop) - 1])
    match *= match > _PEAK * np.median(match)
    return _tiling(match, len(loop), len(mix), *_BY_WAVEFORM)


def places_by_spectrum(mix: Audio, loop: Audio, rate: int) -> list[int]:
    """To a few milliseconds, where the loop's notes recur with whatever phase."""
    hop = rate // _FRAME_RATE
    window, bank = hann(8 * hop), band_bank(4 * hop + 1, _BANDS)
    heard, known = (banded_magnitudes(a[:, 0] + a[:, 1], window, hop, bank) for a in (mix, loop))
    size = scipy.fft.next_fast_len(len(heard) + len(known), real=True)
    usual = np.sqrt(heard.mean(axis=0) + 1e-3 * heard.mean() + TINY)
    changes = [(np.sqrt(x) - np.sqrt(x).mean(axis=0)) / np.sqrt(usual) for x in (heard, known)]
    spectra = [scipy.fft.rfft(change, size, axis=0) for change in changes]
    match = np.roll(
        scipy.fft.irfft((spectra[0] * spectra[1].conj()).sum(axis=1), size), len(known) - 1
    )
    match = match[: len(heard) + len(known) - 1].clip(0)
    starts = _tiling(match, len(known) - 1, len(heard), *_BY_SPECTRUM, first=1 - len(known))

    def likeness(start: int) -> float:
        inside = slice(max(0, -start), len(heard) - start)
        there, own = cut(changes[0], start, len(known))[inside], changes[1][inside]
        return float(np.vdot(there, own) / (np.linalg.norm(there) * np.linalg.norm(own) + TINY))

    return [start * hop for start in starts if likeness(start) > _LEAST_LIKENESS]


def _tiling(
    match: Array, length: int, total: int, least: float, slack: int, first: int | None = None
) -> list[int]:
    """The peaks of `match` that explain the most without overlapping. Index 0 is start `first`."""
    peaks = np.flatnonzero((match == maximum_filter1d(match, max(3, length // 32))) & (match > 0))
    starts = peaks + (1 - length if first is None else first)
    inside = (np.minimum(starts + length, total) - np.maximum(starts, 0)) / length
    levels = match[peaks] / np.maximum(inside, _LEAST_INSIDE)
    usable = inside >= min(_LEAST_INSIDE, 0.9 * total / length)
    usable &= levels >= least * match.max(initial=0)
    starts = starts[usable]
    # A loop that repeats within itself also fits when shifted, but then hangs over an end.
    worth = (levels**2 * inside**1.1)[usable]
    before = np.searchsorted(starts, starts - length + slack, side="right")
    best = np.zeros(len(starts) + 1)
    for index in range(len(starts)):
        best[index + 1] = max(best[index], best[before[index]] + worth[index])
    chosen, index = [], len(starts)
    while index:
        if best[index] > best[index - 1]:
            chosen.append(index - 1)
            index = before[index - 1]
        else:
            index -= 1
    return [int(starts[index]) for index in sorted(chosen, key=lambda index: -worth[index])]
