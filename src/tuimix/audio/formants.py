"""Keeps a voice's formants where they are while its notes move.

Before it is transposed, each partial is given the level that the voice has at the place where
that partial will land. The voice's envelope is Röbel and Rodet's true envelope, as fine as the
note of the moment allows, so it suits a bass and a soprano alike.
"""

import numpy as np

from tuimix.audio.frames import circular_frames, from_spectra, overlapped, to_spectra
from tuimix.audio.spectrum import Array, hann, power
from tuimix.music import Audio

_WINDOW_SECONDS = 0.046
_LOWEST_HERTZ, _HIGHEST_HERTZ = 70.0, 1100.0
# Breath, consonants and choirs have no one note, and are smoothed over this much.
_UNPITCHED_HERTZ = 300.0
# The likeness of a frame to itself a period later, from which it has a note.
_PITCHED_FROM = 0.25
# The envelope keeps the cepstrum up to this share of a period. At a whole one, harmonics show.
_DETAIL = 0.65
_ROUNDS = 8
# More would only lift noise, such as that above the cut-off of an MP3.
_MOST_GAIN_DB = 24.0
_FLOOR_DB = -90.0
_FRAMES_AT_ONCE = 128


def with_formants_ready(audio: Audio, sample_rate: int, semitones: float) -> Audio:
    """The loop, filtered so that it has its own formants and loudness once it is transposed."""
    size = 2 ** round(np.log2(_WINDOW_SECONDS * sample_rate))
    count = max(4, -(-len(audio) * 4 // size))
    centres, window = np.arange(count) * len(audio) // count, hann(size)
    grains = circular_frames(audio, centres, size) * window
    for first in range(0, count, _FRAMES_AT_ONCE):
        some = grains[first : first + _FRAMES_AT_ONCE]
        spectra = to_spectra(some)
        # The channels share one filter, so that the stereo image stays.
        gains = _gains(power(spectra).sum(axis=1), sample_rate, 2 ** (semitones / 12))
        some[:] = from_spectra(spectra * gains[:, None, :]) * window
    return overlapped(grains, window, centres, len(audio))


def as_loud_as(audio: Audio, sample_rate: int, model: Audio, model_rate: int) -> Audio:
    """A phase vocoder loses a decibel or two of a reverb or a choir, which this gives back."""
    wanted, got = _heard_power(model, model_rate), _heard_power(audio, sample_rate)
    return audio * np.float32(min(np.sqrt(wanted / got), 2.0)) if got else audio


def _heard_power(audio: Audio, sample_rate: int) -> float:
    size = 2 ** round(np.log2(_WINDOW_SECONDS * sample_rate))
    grains = circular_frames(audio, np.arange(0, len(audio), size // 2), size) * hann(size)
    powers = power(to_spectra(grains)).mean(axis=(0, 1))
    return float(powers @ _audibility(np.fft.rfftfreq(size, 1 / sample_rate))) / size


def _gains(powers: Array, sample_rate: int, ratio: float) -> Array:
    """(frames, bins) of amplitude, for partials that will be `ratio` times as high."""
    powers = powers + powers.max(axis=1, keepdims=True) * 10 ** (_FLOOR_DB / 10) + 1e-30
    bins = np.arange(powers.shape[1])
    hertz = bins * sample_rate / 2 / bins[-1]
    spacing = _note_hertz(powers, sample_rate)[:, None] / hertz[1]
    envelope = _envelope(powers, spacing)
    # Under the first harmonic nothing is known of the voice, so the level stays that harmonic's.
    here, there = (_read(envelope, np.maximum(bins * by, spacing)) for by in (1.0, ratio))
    most = _MOST_GAIN_DB * np.log(10) / 10
    gains = np.exp(np.minimum(there - here, most))
    before = powers @ _audibility(hertz)
    after = (powers * gains) @ (_audibility(hertz * ratio) * (hertz * ratio <= hertz[-1]))
    return np.sqrt(gains * (before / after)[:, None]).astype(np.float32)


def _envelope(powers: Array, spacing: Array) -> Array:
    """The log of a smooth curve that rests on the harmonics, which are `spacing` bins apart."""
    size = 2 * (powers.shape[1] - 1)
    kept = np.minimum(np.arange(size), size - np.arange(size)) <= _DETAIL * size / spacing
    # Starting from the mean between harmonics saves most of the rounds.
    levels, curve = np.log(powers), np.log(_smoothed(powers, spacing))
    # The hole under the first harmonic would make the curve ripple.
    levels = np.where(np.arange(powers.shape[1]) < spacing, _read(levels, spacing), levels)
    for _ in range(_ROUNDS):
        cepstra = from_spectra(np.maximum(levels, curve).astype(np.complex64))
        curve = to_spectra(cepstra * kept).real
    return curve


def _note_hertz(powers: Array, sample_rate: int) -> Array:
    """Each frame's note, by autocorrelation."""
    size = 2 * (powers.shape[1] - 1)
    # The square root keeps one strong harmonic from passing for the note.
    likeness = from_spectra(np.sqrt(powers).astype(np.complex64))
    shortest = max(int(sample_rate / _HIGHEST_HERTZ), 1)
    lags = np.arange(shortest, min(int(sample_rate / _LOWEST_HERTZ), size // 2))
    likeness = likeness[:, lags] / likeness[:, :1]
    # A low sound is like itself after any short time. A period comes after the first dip.
    likeness *= np.maximum.accumulate(np.diff(likeness, axis=1, prepend=np.inf) > 0, axis=1)
    best = likeness.max(axis=1, keepdims=True)
    period = lags[(likeness >= 0.85 * best).argmax(axis=1)]
    return np.where(best[:, 0] > _PITCHED_FROM, sample_rate / period, _UNPITCHED_HERTZ)


def _smoothed(values: Array, widths: Array) -> Array:
    """The mean of each row over so many bins."""
    bins = np.arange(values.shape[1])
    # Summed from the top, where a voice is faint, so that rounding doesn't bury it there.
    sums = np.pad(np.cumsum(values[:, ::-1], axis=1, dtype=float)[:, ::-1], ((0, 0), (0, 1)))
    low, high = (np.clip(bins + 0.5 + way * widths / 2, 0, len(bins)) for way in (-1, 1))
    return (_read(sums, low) - _read(sums, high)) / (high - low)


def _read(values: Array, places: Array) -> Array:
    """Each row at places between its bins."""
    places = np.minimum(places, values.shape[1] - 1)
    whole = np.minimum(places.astype(np.intp), values.shape[1] - 2)
    flat = whole + np.arange(len(values))[:, None] * values.shape[1]
    below, above = values.take(flat), values.take(flat + 1)
    return below + (above - below) * (places - whole)


def _audibility(hertz: Array) -> Array:
    """Near enough the weighting of ITU-R BS.1770: little under 60 Hz, and 4 dB more treble."""
    squared = hertz**2
    return (squared / (squared + 38**2)) ** 2 * (1 + 1.5 * squared**2 / (squared**2 + 1680.0**4))
