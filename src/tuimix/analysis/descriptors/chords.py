"""The notes of the chord on each beat of a loop.

With madmom, from its deep chroma network (Korzeniowski and Widmer, 2016), which was trained on
records and hears past drums and overtones. Without it, from librosa's chroma.
"""

from functools import cache
from typing import Any

import numpy as np

from tuimix.analysis.cache_keys import has_madmom
from tuimix.analysis.grid.madmom_tracker import RATE, filter_bank, read_weights
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array, banded_magnitudes

# What the network was trained on: its window, hop, bands to the octave, range in Hz and context.
_SIZE, _HOP, _BANDS, _HERTZ, _CONTEXT = 8192, 4410, 24, (65, 2100), 15
_LEVEL = 0.15
# A beat so far under the loudest, in amplitude, is a rest.
_REST = 0.05


def knows_records() -> bool:
    return has_madmom()


def chords_of(mono: Array, rate: int, beats: int, tuning: float) -> Array:
    """(beats, 12), from 0 to 1."""
    signal = resample(mono, rate * 2 ** (-tuning / 1200), RATE)
    signal = signal * np.float32(_LEVEL / (signal.std() + TINY))
    margin = _CONTEXT // 2 + 1
    wrapped = signal[np.arange(-margin * _HOP, len(signal) + margin * _HOP) % len(signal)]
    frames = (_deep_chroma if knows_records() else _plain_chroma)(wrapped)
    times = margin + (np.arange(4 * beats) + 0.5) * len(signal) / _HOP / (4 * beats)
    chords = frames[np.rint(times).astype(int)].reshape(beats, 4, 12).mean(axis=1)
    levels = np.array([each.std() for each in np.array_split(signal, beats)])
    return np.asarray(chords * np.minimum(levels / (_REST * levels.max() + TINY), 1)[:, None])


def _deep_chroma(signal: Array) -> Array:
    window, bank = np.hanning(_SIZE).astype(np.float32), _bank()
    levels = np.log10(1 + banded_magnitudes(signal, window, _HOP, bank))
    around = np.arange(len(levels))[:, None] + np.arange(_CONTEXT) - _CONTEXT // 2
    values = levels[around.clip(0, len(levels) - 1)].reshape(len(levels), -1)
    *hidden, last = _layers()
    for layer in hidden:
        values = np.maximum(values @ layer.weights + layer.bias, 0)
    return np.asarray(0.5 + 0.5 * np.tanh((values @ last.weights + last.bias) / 2))


def _plain_chroma(signal: Array) -> Array:
    import librosa

    spectrum = np.abs(librosa.stft(signal, n_fft=2 * _SIZE, hop_length=_HOP))
    chroma = librosa.feature.chroma_stft(
        S=spectrum**1.5, sr=RATE, n_fft=2 * _SIZE, tuning=0, ctroct=3.5, octwidth=1.2
    )
    return np.asarray(chroma.T)


@cache
def _bank() -> Array:
    return filter_bank(_SIZE, _BANDS, *_HERTZ)


@cache
def _layers() -> list[Any]:
    return list(read_weights("chroma/2016/chroma_dnn.pkl").layers)
