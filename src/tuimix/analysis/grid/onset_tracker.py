"""Beats from the attacks alone, for when madmom is not installed. It knows nothing of bars."""

import numpy as np

from tuimix.analysis.grid.beat_path import likeliest_beats
from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import TINY

# The highest band's weight beside the lowest: kick and snare mark the beat, where hi-hats mark
# everything between.
_TREBLE_WEIGHT = 0.15
# Attacks above this percentile count as certain.
_LOUD_PERCENTILE = 99.5
# How likely a beat is where there is no attack, and at a certain one.
_LEAST_LIKELY, _MOST_LIKELY = 0.01, 0.5
# Attacks fit half and double the tempo too, so it is pulled towards a usual one.
_PULL = 3.0


def track(features: GridFeatures) -> Tracking:
    rise = np.maximum(0, np.diff(features.bands, axis=0, prepend=0 * features.bands[:1]))
    onsets = rise @ np.geomspace(1, _TREBLE_WEIGHT, rise.shape[1])
    times = np.arange(int(len(onsets) / FRAME_RATE * FPS)) / FPS
    curve = np.interp(times, np.arange(len(onsets)) / FRAME_RATE, onsets)
    curve = np.maximum(0, curve - np.median(curve))
    curve = np.minimum(1, curve / (np.percentile(curve, _LOUD_PERCENTILE) + TINY))
    beats = likeliest_beats(_LEAST_LIKELY + _MOST_LIKELY * curve, _PULL)
    return Tracking(beats, curve, np.ones_like(curve))
