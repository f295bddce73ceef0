"""From a curve of how likely each frame is a beat, to the likeliest beats.

This is the model of Krebs, Böck and Widmer (An Efficient State-Space Model for Joint Tempo and
Meter Tracking, 2015), as madmom sets it. Its tempo only changes on a beat, so the search steps
from beat to beat, and many frames at once.
"""

import numpy as np

from tuimix.analysis.grid.tracking import FPS
from tuimix.audio.spectrum import Array

SLOWEST_BPM, _USUAL_BPM, FASTEST_BPM = 55, 120, 215
# Searching at half the frame rate is eight times faster, and the beats are sharpened afterwards.
_STEP = 2
# madmom's transition_lambda and observation_lambda: how much a change of tempo costs, and into
# how many parts a beat is cut, of which the first should be the loud one.
_STIFFNESS, _PARTS = 100, 16


def likeliest_beats(curve: Array, pull: float = 0.0) -> Array:
    """Seconds, from (frames,) of probabilities at FPS.

    `pull` is the cost, in log odds a second, of a tempo that is an octave from the usual one.
    """
    coarse = curve[: len(curve) // _STEP * _STEP].reshape(-1, _STEP).max(axis=1)
    starts = _search(np.clip(coarse, 1e-6, 0.998), pull) * _STEP
    # The centre of the curve's peak, which comes a frame or two after the beat's start.
    offsets = np.arange(-2, 5)
    weights = (curve[np.clip(starts[:, None] + offsets, 0, len(curve) - 1)] + 1e-3) ** 2
    return (starts + weights @ offsets / weights.sum(axis=1)) / FPS


def _search(curve: Array, pull: float) -> Array:
    """The frame at which each beat starts."""
    per_minute = 60 * FPS / _STEP
    lengths = np.arange(round(per_minute / FASTEST_BPM), round(per_minute / SLOWEST_BPM) + 1)
    shortest, longest, kinds = lengths[0], lengths[-1], np.arange(len(lengths))
    change = -_STIFFNESS * np.abs(lengths[:, None] / lengths - 1)
    change -= np.log(np.exp(change).sum(axis=0))
    change -= (pull * lengths * _STEP / FPS * np.log2(per_minute / lengths / _USUAL_BPM) ** 2)[
        :, None
    ]
    # The padding lets the first beat start before the sound, and the last one end after it.
    odds = np.pad(np.log(curve * (_PARTS - 1) / (1 - curve)), (longest, 2 * longest))
    totals, loud = np.concatenate([[0], np.cumsum(odds)]), -(-lengths // _PARTS)
    end = longest + len(curve)
    # By frame and length: the best score of beats that end there, and the length before the last.
    ending = np.zeros((len(odds), len(lengths)))
    before = np.zeros(ending.shape, np.int8)
    for first in range(0, end, shortest):
        frames = np.arange(first, first + shortest)[:, None]
        scores = ending[first : first + shortest, None, :] + change
        before[frames + lengths, kinds] = scores.argmax(axis=2)
        ending[frames + lengths, kinds] = (
            scores.max(axis=2) + totals[frames + loud] - totals[frames]
        )
    last = np.where(np.arange(longest)[:, None] < lengths, ending[end : end + longest], -np.inf)
    frame, kind = divmod(int(last.argmax()), len(lengths))
    frame, starts = frame + end, []
    while frame - lengths[kind] >= longest:
        frame, kind = frame - lengths[kind], before[frame, kind]
        starts.append(frame - longest)
    return np.array(starts[::-1], int)
