"""Finds a song's most characteristic passage at a glance, before its beat is known."""

import numpy as np
import scipy.fft

from tuimix.analysis.sections.bars import likeness_of
from tuimix.analysis.sections.passages import salience
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.source.semitones import semitone_bank
from tuimix.audio.spectrum import TINY, Array, hann, power

# About eight bars.
PASSAGE_SECONDS = 14
_HOP_SECONDS = 0.25
# Of a long recording, only the start is looked at.
_MOST_SECONDS = 420
_DECIMATION = 4


def thumbnail(mixture: Mixture) -> float:
    """When, in seconds, the loud passage starts that comes back most alike."""
    notes = _notes(mixture)
    length = round(PASSAGE_SECONDS / _HOP_SECONDS)
    levels = 10 * np.log10(notes.sum(axis=1) + TINY)
    levels = (levels - np.median(levels)).clip(-25)
    alike = _along(likeness_of(notes[:, None] ** 0.25, levels > -25), length)
    places = np.arange(len(alike))
    alike[np.abs(places[:, None] - places) < 1.5 * length] = 0
    first = alike.max(axis=1)
    alike[np.abs(alike.argmax(axis=1)[:, None] - places) < length] = 0
    loudness = np.convolve(levels, np.ones(length) / length, "valid")
    return float(salience(first, alike.max(axis=1), loudness).argmax() * _HOP_SECONDS)


def _notes(mixture: Mixture) -> Array:
    """(hops, notes) of power."""
    audio = mixture.audio[: _MOST_SECONDS * mixture.rate]
    step = max(1, mixture.rate // 11025)
    rate = mixture.rate // step
    # A plain mean of neighbouring samples is filter enough, and several times quicker.
    mono = audio[: len(audio) // step * step].reshape(-1, 2 * step) @ np.tile(mixture.weights, step)
    hop = round(_HOP_SECONDS * rate)
    size = scipy.fft.next_fast_len(round(1.5 * hop), real=True)
    frames = np.lib.stride_tricks.sliding_window_view(mono, size)[::hop]
    return power(scipy.fft.rfft(frames * hann(size))) @ semitone_bank(size, rate)


def _along(table: Array, length: int) -> Array:
    """As `bars.along`, by running sums down the diagonals, as these passages are long."""
    sums = np.pad(table, ((1, 0), (1, 0)))
    for row in range(1, len(sums)):
        sums[row, 1:] += sums[row - 1, :-1]
    return (sums[length:, length:] - sums[:-length, :-length]) / length
