"""The figures by which a sound's kind is told: its spectrum, its envelope and its pitch."""

from functools import cache

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from tuimix.audio.spectrum import TINY, Array, power, stft

RATE = 22050
# So much of a sound is heard: its loudest stretch of this length.
_SECONDS = 6
# A short window for attacks, and a long one that parts a bass's partials.
_SHORT, _SHORT_HOP, _LONG, _LONG_HOP = 512, 128, 2048, 512
_FINE_EDGES = np.geomspace(35, 11000, 21)
_WIDE_EDGES = np.array([20, 130, 350, 1000, 2500, 5500, 11025])
# In Hz: how fast a level may swell and fall, from a pad's breathing to a bass's own period.
_SWELL_EDGES = np.array([0.3, 1.5, 4, 9, 20, 86])
_LOWEST_PITCH, _HIGHEST_PITCH = 35, 1500
# In cents: a pitch is held, drifts, glides, or steps to another note.
_MOVE_EDGES = np.array([0, 4, 15, 70, 500, 1e6])


def timbre_of(mono: Array) -> Array:
    """One row of figures, for (samples,) at RATE and at any level."""
    mono = _loudest(mono - mono.mean())
    mono = np.pad(mono / (mono.std() + TINY), (0, max(0, 4 * _LONG - len(mono))))
    short = power(stft(mono.astype(np.float32), _SHORT, _SHORT_HOP))
    long = power(stft(mono.astype(np.float32), _LONG, _LONG_HOP))
    short, long = (each / (each.sum(axis=1).mean() + TINY) for each in (short, long))
    weights = np.sqrt(long.sum(axis=1))
    weights /= weights.sum() + TINY
    parts = (
        [np.log(min(len(mono) / RATE, 1.5))],
        _spectrum(long, weights),
        _envelope(short),
        _partials(long, weights),
        _pitch(long, weights),
    )
    return np.concatenate([np.hstack(part) for part in parts]).astype(np.float32)


def _loudest(mono: Array) -> Array:
    length = _SECONDS * RATE
    starts = range(0, max(0, len(mono) - length) + 1, RATE)
    return max((mono[start : start + length] for start in starts), key=lambda each: each @ each)


def _bands(spectra: Array, edges: Array) -> Array:
    """(frames, bands) of sums between frequencies."""
    totals = np.pad(np.cumsum(spectra, axis=1, dtype=float), ((0, 0), (1, 0)))
    places = np.minimum(edges / RATE * 2 * (spectra.shape[1] - 1) + 0.5, spectra.shape[1] - 1)
    whole = places.astype(int)
    return np.diff(totals[:, whole] + spectra[:, whole] * (places - whole), axis=1).clip(0)


def _quantiles(values: Array, weights: Array, shares: tuple[float, ...]) -> Array:
    order = np.argsort(values)
    return np.interp(shares, np.cumsum(weights[order]) / (weights.sum() + TINY), values[order])


def _cosines(rows: Array, lag: int) -> Array:
    """How like each row is to the one so many later."""
    units = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + TINY)
    return (units * np.roll(units, -lag, axis=0)).sum(axis=1)


def _spectrum(long: Array, weights: Array) -> list[Array]:
    """Where the energy lies, and how much its shape moves, as a voice's does with its vowels."""
    bands = _bands(long, _FINE_EDGES)
    shapes = scipy.fft.dct(np.log10(bands + 1e-4 * bands.sum(axis=1, keepdims=True) + 1e-7))[:, 1:9]
    usual = weights @ shapes
    centres = bands @ np.arange(bands.shape[1]) / (bands.sum(axis=1) + TINY)
    return [
        np.log10(bands.mean(axis=0) + 1e-5),
        np.log(weights @ (shapes - usual) ** 2 + 0.1),
        np.log(weights[1:] @ np.diff(shapes, axis=0)[:, :4] ** 2 + 0.1),
        _quantiles(centres, weights, (0.05, 0.5, 0.95)),
    ]


def _envelope(short: Array) -> list[Array]:
    """How each wide band is struck and dies away, and whether the bands move together."""
    bands = uniform_filter1d(_bands(short, _WIDE_EDGES), 3, axis=0).clip(0)
    sizes = np.sqrt(bands + 1e-5)
    levels = np.log10(bands + 1e-3 * bands.max(axis=0) + 1e-5)
    steps = levels[4:] - levels[:-4]
    swells = power(scipy.fft.rfft(sizes / sizes.mean(axis=0) - 1, axis=0)) / len(sizes) ** 2
    rates = np.fft.rfftfreq(len(sizes), _SHORT_HOP / RATE)
    by_rate = np.add.reduceat(swells, np.searchsorted(rates, _SWELL_EDGES[:-1]), axis=0)
    units = (sizes - sizes.mean(axis=0)) / (sizes.std(axis=0) + 1e-4)
    together = units.T @ units / len(units)
    total = bands.sum(axis=1)
    # A kick's pitch falls while it is loud.
    low = short[:, 1:10]
    fall = np.diff(np.log(low @ np.arange(1, 10) / (low.sum(axis=1) + TINY) + 0.1)).clip(-0.1, 0.1)
    loud = np.minimum(low.sum(axis=1)[1:], low.sum(axis=1)[:-1]) + TINY
    late = np.cumsum(total) / (total.sum() + TINY)
    return [
        np.log(sizes.max(axis=0) / sizes.mean(axis=0)),
        np.median(sizes, axis=0) / sizes.mean(axis=0),
        np.sqrt((steps**2).mean(axis=0)),
        (steps**3).mean(axis=0) / ((steps**2).mean(axis=0) + 1e-3) ** 1.5,
        np.log(by_rate[:, ::2] + by_rate[:, 1::2] + 1e-3).ravel(),
        together[np.triu_indices(len(together), 1)],
        np.array([np.mean(total < total.max() * share) for share in (1e-1, 1e-2, 1e-4)]),
        np.array([fall @ loud / loud.sum(), np.abs(fall) @ loud / loud.sum(), late.mean()]),
    ]


def _partials(long: Array, weights: Array) -> list[Array]:
    """How far peaks stand out of the noise in each wide band, and how long they stay."""
    levels = np.log(long + 1e-6 * long.max(axis=1, keepdims=True) + 1e-9)
    relief = levels - uniform_filter1d(levels, 17, axis=1)
    sizes = np.sqrt(long)
    mass = _bands(sizes, _WIDE_EDGES).sum(axis=0) + 1e-3
    products = [relief, *(relief * np.roll(relief, -lag, axis=0) for lag in (1, 3, 8))]
    figures = [
        _bands(sizes * (each + 50), _WIDE_EDGES).sum(axis=0) / mass - 50 for each in products
    ]
    # A voice's or a siren's partials are where they were, but for a bin or so.
    peaks = sizes * (relief > 1.2) * (long == maximum_filter1d(long, 3, axis=1))
    notes = peaks @ _note_bank()
    chroma = notes.reshape(len(notes), -1, 12).sum(axis=1) ** 2
    ranked = np.sort(chroma / (chroma.sum(axis=1, keepdims=True) + TINY), axis=1)[:, ::-1]
    overall = np.sort(weights @ chroma / (weights @ chroma.sum(axis=1) + TINY))[::-1]
    tonal = (long * (relief > 1.2)).sum(axis=1) / (long.sum(axis=1) + TINY)
    return [
        *(np.arcsinh(each.clip(-5)) for each in figures),
        (weights @ ranked)[:4],
        overall[:5],
        np.array([weights @ _cosines(notes, lag) for lag in (1, 2, 4, 8, 16)]),
        _quantiles(tonal, weights, (0.1, 0.5, 0.9)),
        np.log1p([weights @ (peaks > 0.1 * sizes.max(axis=1, keepdims=True)).sum(axis=1)]),
    ]


@cache
def _note_bank() -> Array:
    """(bins, notes) over five octaves."""
    notes = np.round(12 * np.log2(np.fft.rfftfreq(_LONG, 1 / RATE).clip(1) / 110))
    return (notes[:, None] == np.arange(60)).astype(np.float32)


def _pitch(long: Array, weights: Array) -> list[Array]:
    """One note at a time repeats its waveform, where a chord or a drum hardly does."""
    first, last = RATE // _HIGHEST_PITCH, RATE // _LOWEST_PITCH
    lags, rows, figures = np.arange(first, last), np.arange(len(long)), []
    # As it is, and with weak partials brought up, which shows the harmonics of the pitch.
    for spectra in (long, np.sqrt(long)):
        echoes = scipy.fft.irfft(spectra)[:, : last + 1]
        echoes = echoes / (echoes[:, :1] + TINY)
        before, at, after = (echoes[:, first + step : last + step] for step in (-1, 0, 1))
        is_peak = (
            (at > before) & (at >= after) & (np.minimum.accumulate(echoes, axis=1)[:, lags] < 0)
        )
        best = (at * is_peak).argmax(axis=1)
        below, top, above = before[rows, best], at[rows, best], after[rows, best]
        shift = ((below - above) / (2 * (below - 2 * top + above) - 1e-9)).clip(-1, 1)
        cents = 1200 * np.log2(RATE / (lags[best] + shift) / 55)
        # The window alone makes a long lag less alike.
        clarity = (top * is_peak[rows, best] / np.exp(-6.6 * (lags[best] / _LONG) ** 2)).clip(0, 1)
        sure = weights * clarity**2
        moves = np.histogram(np.abs(np.diff(cents)), _MOVE_EDGES, weights=sure[1:])[0]
        figures += [
            _quantiles(clarity, weights, (0.1, 0.5, 0.9)),
            _quantiles(cents, sure + TINY, (0.1, 0.5, 0.9)) / 1200,
            np.sqrt(moves / (moves.sum() + TINY)),
        ]
    return figures
