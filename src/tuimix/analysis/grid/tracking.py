"""What a beat tracker reports."""

from dataclasses import dataclass

import numpy as np

from tuimix.audio.spectrum import Array

# Frames per second of a tracker's curves.
FPS = 100
# How far from a beat its peak in a curve may lie, in frames.
_PEAK_REACH = 3


@dataclass(frozen=True, eq=False)
class Tracking:
    # Seconds.
    beats: Array
    # Per frame, from 0 to 1: is this a beat, and is it the first of a bar?
    beat_curve: Array
    # All ones, from a tracker that knows nothing of bars.
    downbeat_curve: Array

    def between(self, start: float, end: float) -> "Tracking":
        """A stretch of it, with times from `start`."""
        frames = slice(round(start * FPS), round(end * FPS))
        beats = self.beats[(self.beats >= start) & (self.beats < end)] - start
        return Tracking(beats, self.beat_curve[frames], self.downbeat_curve[frames])


def peaks_at(curve: Array, times: Array, rate: float = FPS) -> Array:
    """The curve's highest value close to each time."""
    frames = np.round(times * rate).astype(int)[:, None] + np.arange(-_PEAK_REACH, _PEAK_REACH + 1)
    return curve[np.clip(frames, 0, len(curve) - 1)].max(axis=1)
