"""Half or double: which of the tempi that fit would a musician count?"""

import numpy as np

from tuimix.analysis.grid.evidence import FRAME_RATE, Evidence
from tuimix.audio.spectrum import TINY, Array, pool

_SLOW, _BRISK, _FAST = 64, 126, 168


def tempo_factor(evidence: Evidence, beats: Array) -> float:
    """1, 2 or 0.5, to multiply the tempo of these beats by."""
    if len(beats) < 12:
        return 1.0
    bpm = 60 / float(np.median(np.diff(beats)))
    if bpm < _SLOW:
        return 2.0
    snare = _snare_curve(evidence.bands)
    here = _backbeat(snare, beats)
    halved = max(_backbeat(snare, beats[0::2]), _backbeat(snare, beats[1::2]))
    if bpm > _FAST:
        # Fast music is only counted fast when a snare on two and four insists on it.
        return 1.0 if here > 0.4 and here > 1.5 * halved else 0.5
    # A slow song's eighth notes pass for beats, but nothing is played between them.
    between = _strength(evidence.onsets, (beats[1:] + beats[:-1]) / 2).mean()
    floor = np.median(evidence.onsets)
    bare = between - floor < 0.2 * (_strength(evidence.onsets, beats).mean() - floor)
    return 0.5 if bpm > _BRISK and bare and halved > 0.3 and halved > 2 * here else 1.0


def _snare_curve(bands: Array) -> Array:
    """Per frame, the rise that the low mids, the mids and the presence range share."""
    middle = bands[:, 4:40]
    rise = pool(np.maximum(0, middle - np.roll(middle, 3, axis=0)), 12, axis=1)
    return rise.prod(axis=1) ** (2 / 3)


def _backbeat(snare: Array, beats: Array) -> float:
    """From 0 to 1: how far both of two and four stand above both of one and three."""
    hits = _strength(snare, beats)
    places = np.array([hits[place::4].mean() for place in range(4)])
    odd, even = places[0::2], places[1::2]
    lead = max(odd.min() - even.max(), even.min() - odd.max(), 0)
    return float(lead / (places.max() + TINY))


def _strength(curve: Array, times: Array) -> Array:
    frames = np.round(times * FRAME_RATE).astype(int)[:, None] + np.arange(-2, 5)
    return curve[np.clip(frames, 0, len(curve) - 1)].max(axis=1)
