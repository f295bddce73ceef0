"""Beats from librosa, for when madmom is not installed. It knows nothing of bars."""

import fcntl
from pathlib import Path

import numpy as np

from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import TINY


def track(features: GridFeatures) -> Tracking:
    rise = np.maximum(0, np.diff(features.bands, axis=0, prepend=0 * features.bands[:1]))
    # Kick and snare mark the beat, where hi-hats mark everything between.
    onsets = rise @ np.geomspace(1, 0.15, rise.shape[1])
    times = np.arange(int(len(onsets) / FRAME_RATE * FPS)) / FPS
    curve = np.interp(times, np.arange(len(onsets)) / FRAME_RATE, onsets)
    curve = np.maximum(0, curve - np.median(curve))
    curve = np.minimum(1, curve / (np.percentile(curve, 99.5) + TINY))
    import librosa

    # Its first use compiles code into a cache, and two processes at once can crash on that.
    with Path(librosa.__file__).open("rb") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        _, beats = librosa.beat.beat_track(
            onset_envelope=curve, sr=FPS, hop_length=1, trim=False, units="time"
        )
    return Tracking(np.asarray(beats), curve, np.ones_like(curve), np.zeros(0, int))
