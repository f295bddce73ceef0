"""Moves beats that are roughly right onto the very start of their attacks."""

import numpy as np

from tuimix.analysis.grid.features import RATE, GridFeatures
from tuimix.audio.spectrum import TINY, Array

# In samples: how far a tracker may be out, and the quiet and the attack that are compared.
_REACH = round(0.05 * RATE)
_BEFORE, _AFTER = round(0.008 * RATE), round(0.003 * RATE)
_MOST_BEATS = 1000
# Shares of the usual energy that keep a silent beat, and a silent lead-in, from being blown up.
_QUIET_BEAT, _QUIET_LEAD_IN = 0.1, 0.3


def attack_offset(features: GridFeatures, beats: Array) -> float:
    """The seconds to add to every beat, from the sound around all of them laid on each other."""
    margin = _REACH + _BEFORE
    centres = np.round(beats * RATE).astype(int)
    centres = centres[(centres >= margin) & (centres < len(features.mono) - margin - 1)][
        :_MOST_BEATS
    ]
    if not len(centres):
        return 0.0
    around = features.mono[centres[:, None] + np.arange(-margin, margin + 1)]
    edges = np.diff(around, axis=1) ** 2
    # The root keeps a few loud hits from outvoting the rest.
    energy = np.sqrt(
        edges / (edges.mean(axis=1, keepdims=True) + _QUIET_BEAT * edges.mean() + TINY)
    )
    totals = np.concatenate([[0], np.cumsum(energy.mean(axis=0))])
    at = np.arange(_BEFORE, _BEFORE + 2 * _REACH)
    after = (totals[at + _AFTER] - totals[at]) / _AFTER
    before = (totals[at] - totals[at - _BEFORE]) / _BEFORE
    nearness = np.exp(-0.5 * ((at - margin) / _REACH) ** 2)
    rise = (after - before) / (before + _QUIET_LEAD_IN * after.mean() + TINY) * nearness
    return float(at[rise.argmax()] - margin + 1) / RATE
