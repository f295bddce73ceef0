"""The notes of a voice, a lead or a bass line, from the SwiftF0 pitch tracker (Nieradzik, 2025)."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array

_RATE, _HOP = 16000, 256
# A note is held if it moves by less than so many semitones in so many frames.
_STEADY_SEMITONES, _STEADY_FRAMES = 0.5, 5
# In dB under the loudest: what is quieter is spill, or the room.
_FAINT = 24
# Singers miss notes by this much, in semitones.
_BLUR = 0.35


class Melody(NamedTuple):
    # (eighths, 12): the share of each that a note takes.
    notes: Array
    # The share of its sounding time that is spent on held notes.
    held: float


def line_of(mono: Array, rate: int, beats: int, tuning: float, *, is_low: bool = False) -> Melody:
    # The tracker does not reach the lowest notes of a bass, so it hears that an octave up.
    signal = resample(mono, rate, _RATE / (1 + is_low))
    signal = np.pad(signal * np.float32(0.5 / (np.abs(signal).max() + TINY)), (0, _HOP))
    tracked = _tracker().detect(signal, _RATE)
    pitches = 12 * np.log2(np.maximum(tracked.pitch_hz, 1) / 440) + 69 - tuning / 100
    is_loud = tracked.loudness_db > np.percentile(tracked.loudness_db, 97) - _FAINT
    is_voiced = is_loud & (tracked.confidence > 0.5)
    reach = _STEADY_FRAMES // 2
    near = np.stack([np.roll(pitches, lag) for lag in range(-reach, reach + 1)])
    is_held = is_voiced & (np.ptp(near, axis=0) < _STEADY_SEMITONES)
    distances = (np.median(near, axis=0)[:, None] - np.arange(12) + 6) % 12 - 6
    shares = np.exp(-0.5 * (distances / _BLUR) ** 2)
    shares *= (np.where(is_held, 1, 0.5) * is_voiced / shares.sum(axis=1))[:, None]
    eighths = np.minimum(np.arange(len(shares)) * 2 * beats // len(shares), 2 * beats - 1)
    notes = np.zeros((2 * beats, 12), np.float32)
    np.add.at(notes, eighths, shares * 2 * beats / len(shares))
    return Melody(notes.clip(0, 1), float(is_held.sum() / max(is_loud.sum(), 1)))


@cache
def _tracker() -> Any:
    from swift_f0 import SwiftF0

    return SwiftF0(threads=1, spin=False)
