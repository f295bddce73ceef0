"""What a beat tracker reports."""

from dataclasses import dataclass

from tuimix.audio.spectrum import Array

# Frames per second of a tracker's curves.
FPS = 100


@dataclass(frozen=True, eq=False)
class Tracking:
    # Seconds.
    beats: Array
    # Per frame, from 0 to 1: is this a beat, and is it the first of a bar?
    beat_curve: Array
    downbeat_curve: Array
    # Each beat's place in its bar, from 0. Empty when the tracker knows nothing of bars.
    places: Array
