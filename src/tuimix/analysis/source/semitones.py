"""A spectrogram with one band for each note, by which passages are compared."""

from functools import cache

import numpy as np

from tuimix.analysis.grid.features import FRAME_RATE, RATE
from tuimix.audio.spectrum import Array, banded_magnitudes, hann

# MIDI notes, from the C under a guitar's lowest string to the top of a piano.
NOTES = np.arange(36, 108)
# Its hop is a whole number of the grid features' frames, so that both share one time axis.
FRAMES_PER_HOP = 5
_SIZE = 4096


def semitone_spectrogram(mono: Array) -> Array:
    """(hops, notes) of magnitudes, from (samples,) at the analysis rate."""
    hop = round(RATE / FRAME_RATE) * FRAMES_PER_HOP
    return banded_magnitudes(mono, hann(_SIZE), hop, semitone_bank(_SIZE, RATE))


@cache
def semitone_bank(size: int, rate: float) -> Array:
    hertz = np.fft.rfftfreq(size, 1 / rate).clip(1)
    nearest = np.round(69 + 12 * np.log2(hertz / 440))
    bank = (nearest[:, None] == NOTES).astype(np.float32)
    # So that noise is as strong in a wide band as its power says.
    return bank / np.sqrt(bank.sum(axis=0).clip(1))
