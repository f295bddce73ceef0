"""Where in its beats a loop strikes, whether it swings, and which part of the spectrum it fills."""

from typing import NamedTuple

import librosa
import numpy as np

from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array
from tuimix.library.fit.descriptor import BANDS, STEPS
from tuimix.music import DRUM_KINDS

_RATE, _SIZE, _HOP, _MELS = 16000, 512, 128, 48
# The mel bands that hold a kick, and those at which the bands of its timbre begin.
_KICK_MELS, _BAND_STARTS = 2, (0, 2, 5, 11, 22, 36)


class Groove(NamedTuple):
    hits: Array
    swing: Array
    bands: Array


def groove_of(mono: Array, rate: int, beats: int, kind: str) -> Groove:
    signal = resample(mono, rate, _RATE)
    wrapped = signal[np.arange(-_SIZE, len(signal) + _SIZE) % len(signal)] / (signal.std() + TINY)
    mels = librosa.feature.melspectrogram(
        y=wrapped, sr=_RATE, n_fft=_SIZE, hop_length=_HOP, n_mels=_MELS, power=1
    )
    channels = [slice(0, _KICK_MELS), slice(0, _MELS)]
    rises = librosa.onset.onset_strength_multi(S=mels**0.7, channels=channels, center=False)
    places = (np.arange(rises.shape[1]) * _HOP - _SIZE) / len(signal)
    inside, count = (places >= 0) & (places < 1), beats * STEPS
    steps, late = np.divmod(places[inside] * count, 1)
    hits = np.zeros((count, 2))
    for offset, share in ((0, 1 - late), (1, late)):
        np.add.at(hits, (steps.astype(int) + offset) % count, (rises[:, inside] * share).T)
    if kind == "bass":
        hits[:, 0] = hits[:, 1]
    elif kind not in (*DRUM_KINDS, "mix") or kind == "hats":
        hits[:, 0] = 0
    swing = _swing(hits[:, 1].reshape(beats, STEPS).mean(axis=0))
    hits += 0.5 * (np.roll(hits, 1, axis=0) + np.roll(hits, -1, axis=0))
    hits = (hits - hits.mean(axis=0)) / (hits.std(axis=0) + TINY)
    bands = np.add.reduceat(mels.mean(axis=1), _BAND_STARTS[:BANDS])
    return Groove(hits.reshape(beats, -1), swing, bands / (bands.sum() + TINY))


def _swing(beat: Array) -> Array:
    """Swing moves the second eighth from step 6 to 8, or sixteenths from 3 and 9 to 4 and 10."""
    beat = beat - beat.min()
    late = np.array([beat[8] + beat[7] / 2, beat[4] + beat[10]])
    even = np.array([beat[6] + beat[5] / 2, beat[3] + beat[9]])
    return np.asarray((late - even) / (late + even + 0.3 * beat.max() + TINY))
