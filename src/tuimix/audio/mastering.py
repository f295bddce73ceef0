"""Brings a finished piece to a loudness, with its true peak under a ceiling."""

import numpy as np
import soxr

from tuimix.audio.limiter import CEILING, LOOKAHEAD, Limiter
from tuimix.audio.loudness import loudness
from tuimix.music import Audio

# In dB. Encoding as MP3 or Opus raises peaks by up to a decibel.
_TRUE_PEAK = -2.0
_OVERSAMPLING, _BLOCK = 4, 8192
_NEAR_LU, _MOST_PASSES, _MOST_GAIN_DB = 0.25, 4, 60.0


def at_loudness(audio: Audio, sample_rate: int, lufs: float) -> Audio:
    """The limiter takes some loudness away, so the gain is raised until that is made up."""
    if len(audio) < sample_rate // 2 or not audio.any():
        return audio
    peaks = _true_peaks(audio) * np.float32(CEILING / 10 ** (_TRUE_PEAK / 20))
    mastered, gain_db = audio, 0.0
    for number in range(_MOST_PASSES):
        missing = lufs - loudness(mastered, sample_rate)
        if number and abs(missing) < _NEAR_LU:
            break
        gain_db = min(gain_db + missing * (1.5 if number else 1), _MOST_GAIN_DB)
        mastered = _limited(audio, peaks, np.float32(10 ** (gain_db / 20)), sample_rate)
    return mastered


def _true_peaks(audio: Audio) -> Audio:
    """Each frame's, with what lies between it and the next."""
    peaks = np.zeros(len(audio), np.float32)
    for side in audio.T:
        fine = np.abs(soxr.resample(np.ascontiguousarray(side), 1, _OVERSAMPLING, "MQ"))
        for phase in range(_OVERSAMPLING):
            np.maximum(peaks, fine[phase::_OVERSAMPLING], out=peaks)
    return peaks


def _limited(audio: Audio, peaks: Audio, gain: np.float32, sample_rate: int) -> Audio:
    limiter = Limiter(sample_rate)
    blocks = [
        limiter.process(audio[at : at + _BLOCK] * gain, peaks[at : at + _BLOCK] * gain)
        for at in range(0, len(audio), _BLOCK)
    ]
    blocks.append(limiter.process(np.zeros((LOOKAHEAD, 2), np.float32)))
    return np.concatenate(blocks)[LOOKAHEAD:]
