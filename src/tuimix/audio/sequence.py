"""Slices of a loop, struck at set times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuimix.audio.slicing import FADE_OUT_SECONDS, rising
from tuimix.music import Audio


class Strike(NamedTuple):
    """From the frame `at`, a pad plays so many `frames` of the loop, beginning with its `first`."""

    pad: int
    at: int
    first: int
    frames: int
    gain: float


def slice_levels(frames: np.ndarray, start: int, release: int, fade: int) -> Audio:
    """The level at each frame of a slice that fades in from `start`, and out from `release`."""
    ramp = np.append(rising(fade), np.float32(1))
    return ramp[np.minimum(frames - start, fade)] * (1 - ramp[np.clip(frames - release, 0, fade)])


def play_sequence(loop: Audio, sample_rate: int, strikes: Sequence[Strike], frames: int) -> Audio:
    """One turn, with what rings on from the turn before. A pad cuts off its own last strike."""
    fade, turn = round(FADE_OUT_SECONDS * sample_rate), np.zeros((frames, 2), np.float32)
    for strike in strikes:
        others = (each for each in strikes if each.pad == strike.pad)
        lasts = min(strike.frames, *((each.at - strike.at - 1) % frames + 1 for each in others))
        since = np.arange(-fade, lasts)
        levels = slice_levels(since, -fade, lasts - fade, fade) * np.float32(strike.gain)
        played = loop[(strike.first + since) % len(loop)] * levels[:, None]
        for piece in (slice(fade), slice(fade, None)):  # Its fade-in may lie under its own end.
            turn[(strike.at + since[piece]) % frames] += played[piece]
    return turn
