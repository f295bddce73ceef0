"""Half or double: which of the tempi that fit would a musician count?"""

import numpy as np

from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.audio.spectrum import TINY, Array

SLOW_BPM, _BRISK_BPM, FAST_BPM = 64, 126, 168


def tempo_factor(features: GridFeatures, beats: Array) -> float:
    """1, 2 or 0.5, to multiply the tempo of these beats by."""
    if len(beats) < 12:
        return 1.0
    bpm = 60 / float(np.median(np.diff(beats)))
    if bpm < SLOW_BPM:
        return 2.0
    hits = _snare_curve(features.bands)
    hits = hits[np.round(beats * FRAME_RATE).astype(int).clip(0, len(hits) - 1)]
    places = np.array([hits[place::4].mean() for place in range(4)])
    places /= places.max() + TINY
    # From 0 to 1: how plainly a snare falls on every other beat, at this tempo and at half of it.
    here = abs(places[0::2].mean() - places[1::2].mean())
    halved = np.abs(places[:2] - places[2:]).max()
    if bpm > FAST_BPM:
        # Fast music is only counted fast when a snare on two and four insists on it.
        return 1.0 if here > 0.45 and here > 1.3 * halved else 0.5
    # A slow song's eighth notes pass for beats, but nothing is played between them.
    between = _strength(features.onsets, (beats[1:] + beats[:-1]) / 2).mean()
    floor = np.median(features.onsets)
    bare = between - floor < 0.2 * (_strength(features.onsets, beats).mean() - floor)
    return 0.5 if bpm > _BRISK_BPM and bare and halved > 0.45 and halved > 2 * here else 1.0


def _snare_curve(bands: Array) -> Array:
    """Per frame, how much more noise fills the mids just after it than just before."""
    middle = bands[:, 18:40]
    return np.median(np.roll(middle, -4, axis=0) - np.roll(middle, 6, axis=0), axis=1).clip(0)


def _strength(curve: Array, times: Array) -> Array:
    frames = np.round(times * FRAME_RATE).astype(int)[:, None] + np.arange(-2, 5)
    return curve[np.clip(frames, 0, len(curve) - 1)].max(axis=1)
