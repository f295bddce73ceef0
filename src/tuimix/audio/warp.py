"""Puts people's beats on an even grid with one splice per beat, as a tape editor would."""

from collections.abc import Sequence

import numpy as np

from tuimix.audio.spectrum import TINY
from tuimix.music import Audio

# A beat this near its place is left there: that much is feel, and a tracker's own error.
TOLERANCE_SECONDS = 0.008
_FADE_SECONDS = 0.02


def warp(audio: Audio, sample_rate: int, beats: Sequence[float], frames: int) -> Audio:
    """`frames` frames in which the `beats`, in seconds from 0 to the loop's end, fall evenly."""
    fade, slack = round(_FADE_SECONDS * sample_rate), round(TOLERANCE_SECONDS * sample_rate)
    places = np.linspace(0, frames, len(beats)).round().astype(int)
    lags = np.round(np.array(beats) * sample_rate).astype(int) - places
    margin = int(np.abs(lags).max()) + slack + fade
    source = np.pad(audio, ((margin, margin + max(0, frames - len(audio))), (0, 0)))
    warped, lag = source[margin : margin + frames].copy(), 0
    rise = (np.sin(np.linspace(0, np.pi / 2, fade, dtype=np.float32)) ** 2)[:, None]
    for place, wanted in zip(places[1:], lags[1:], strict=True):
        if abs(wanted - lag) <= slack:
            continue
        # Late in the beat, but before the next attack on either side of the splice.
        at = max(0, place - fade - 2 * slack - max(0, lag - wanted))
        trials = source[margin + at + wanted - slack // 2 :][: fade + slack].sum(axis=1)
        match = np.correlate(trials, warped[at : at + fade].sum(axis=1))
        energy = np.convolve(trials**2, np.ones(fade), "valid")
        lag = wanted - slack // 2 + int(np.argmax(match / np.sqrt(energy + TINY)))
        rest = source[margin + at + lag : margin + frames + lag]
        warped[at : at + fade] += (rest[:fade] - warped[at : at + fade]) * rise
        warped[at + fade :] = rest[fade:]
    return warped
