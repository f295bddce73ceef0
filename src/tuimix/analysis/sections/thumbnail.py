"""A song at a glance, before its beat is known: quick spectra, and its best-known passage."""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from tuimix.analysis.sections.bars import SILENT_DB, Spectra, along, likeness_of
from tuimix.analysis.sections.passages import DISTANT, salience
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.source.semitones import semitone_bank
from tuimix.audio.spectrum import TINY, band_bank, hann

# About eight bars.
_PASSAGE_SECONDS = 14
# About an eighth note.
_HOP_SECONDS = 0.2
# Of a long recording, only the start is looked at.
_MOST_SECONDS = 420
# Notes go up to 4 kHz, so this rate holds them.
_RATE = 11025
_BANDS = 48


def quick_spectra(mixture: Mixture) -> Spectra:
    audio, step = mixture.audio[: _MOST_SECONDS * mixture.rate], max(1, mixture.rate // _RATE)
    # A plain mean of neighbouring samples is filter enough, and several times quicker.
    mono = audio[: len(audio) // step * step].reshape(-1, 2 * step) @ np.tile(mixture.weights, step)
    rate = mixture.rate / step
    hop = round(_HOP_SECONDS * rate)
    size = 2 * scipy.fft.next_fast_len(hop, real=True)
    frames = sliding_window_view(np.pad(mono, size // 2), size)[::hop]
    levels = np.abs(scipy.fft.rfft(frames * hann(size)))
    bands = np.sqrt(levels @ band_bank(levels.shape[1], _BANDS))
    return Spectra(levels @ semitone_bank(size, rate), rate / hop, bands, rate / hop)


def thumbnail(spectra: Spectra) -> float:
    """When, in seconds, the loud passage starts that comes back most alike."""
    length = round(_PASSAGE_SECONDS * spectra.note_rate)
    levels = 10 * np.log10((spectra.bands**4).sum(axis=1) + TINY)
    levels = (levels - np.median(levels)).clip(SILENT_DB)
    alike = along(likeness_of(np.sqrt(spectra.notes[:, None]), levels > SILENT_DB), length)
    apart = np.abs(np.subtract.outer(*[np.arange(len(alike), dtype=np.int16)] * 2))
    distant = (alike * (apart > DISTANT * length)).max(axis=1)
    alike *= apart >= length
    best = alike.max(axis=1)
    alike *= apart[alike.argmax(axis=1)] >= length
    loudness = np.convolve(levels, np.ones(length) / length, "valid")
    worth = salience(distant, (best + alike.max(axis=1)) / 2, loudness)
    return float(worth.argmax() / spectra.note_rate)
