"""Half or double: which of the tempi that fit would a musician count?"""

import numpy as np

from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.audio.spectrum import TINY, Array

# Under the first, a tempo is doubled. Over the last it is halved unless the snare says otherwise,
# and over the middle one if the snare says so.
SLOW_BPM, _BRISK_BPM, FAST_BPM = 64, 126, 168
_LEAST_BEATS = 12
# From 0 to 1: a backbeat is plain from here. It must also be this many times as plain as at the
# other tempo: to keep a fast tempo, and to halve a brisk one.
_PLAIN_BACKBEAT, _KEEPING_LEAD, _HALVING_LEAD = 0.45, 1.3, 2
# Nothing is played between the beats if the attacks there are under this share of theirs.
_BARE = 0.2
# A snare fills these bands, about 1 to 5 kHz, more so many frames after it than so many before.
_SNARE_BANDS, _SNARE_AFTER, _SNARE_BEFORE = slice(18, 40), 4, 6
# The frames around a beat in which its attack may fall.
_ATTACK_FRAMES = np.arange(-2, 5)


def tempo_factor(features: GridFeatures, beats: Array) -> float:
    """1, 2 or 0.5, to multiply the tempo of these beats by."""
    if len(beats) < _LEAST_BEATS:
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
        return 1.0 if here > max(_PLAIN_BACKBEAT, _KEEPING_LEAD * halved) else 0.5
    # A slow song's eighth notes pass for beats, but nothing is played between them.
    between = _strength(features.onsets, (beats[1:] + beats[:-1]) / 2).mean()
    floor = np.median(features.onsets)
    bare = between - floor < _BARE * (_strength(features.onsets, beats).mean() - floor)
    is_half_time = halved > max(_PLAIN_BACKBEAT, _HALVING_LEAD * here)
    return 0.5 if bpm > _BRISK_BPM and bare and is_half_time else 1.0


def _snare_curve(bands: Array) -> Array:
    """Per frame, how much more noise fills the mids just after it than just before."""
    middle = bands[:, _SNARE_BANDS]
    after, before = (np.roll(middle, by, axis=0) for by in (-_SNARE_AFTER, _SNARE_BEFORE))
    return np.median(after - before, axis=1).clip(0)


def _strength(curve: Array, times: Array) -> Array:
    frames = np.round(times * FRAME_RATE).astype(int)[:, None] + _ATTACK_FRAMES
    return curve[np.clip(frames, 0, len(curve) - 1)].max(axis=1)
