"""Sample rate conversion."""

import soxr

from tuimix.music import Audio


def resample(audio: Audio, from_rate: float, to_rate: float) -> Audio:
    """Convert (frames,) or (frames, channels) audio, with no delay."""
    return audio if from_rate == to_rate else soxr.resample(audio, from_rate, to_rate)
