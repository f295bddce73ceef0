"""Closes a loop's seam without touching its first attack."""

import numpy as np

from tuimix.audio.spectrum import TINY, Array
from tuimix.music import Audio

_BLEND_SECONDS = 0.003
_ORDER = 24


def close_seam(audio: Audio, sample_rate: int) -> Audio:
    """Blend the last 3 ms into what would have come just before the start.

    A fade at both ends would blunt the kick, and leave a tick in a held chord.
    """
    blend = round(_BLEND_SECONDS * sample_rate)
    rise = np.sin(np.linspace(0, np.pi / 2, blend + 1)[1:]) ** 2
    step = rise[::-12][::-1]
    closed = np.array(audio, np.float32, order="C")
    for channel in closed.T:
        opening = channel[: 6 * blend].astype(float)
        limit = np.abs(opening).max()
        lead_in = _continued(opening[::-1], blend)[::-1].clip(-limit, limit)
        # A kick after a rest must not ring backwards into it: all that it gets is a short step up.
        share = min(1, 1.1 * np.abs(channel[-6 * blend :]).max() / (np.abs(lead_in).max() + TINY))
        channel[-blend:] += (share * lead_in - channel[-blend:]) * rise
        channel[-len(step) :] += (1 - share) * opening[0] * step
    return closed


def _continued(signal: Array, count: int) -> Array:
    """The next samples, by Burg's linear prediction, which can't blow up."""
    taps = np.ones(1)
    forward, backward = signal[1:], signal[:-1]
    for _ in range(_ORDER):
        turn = -2 * (forward @ backward) / (forward @ forward + backward @ backward + TINY**2)
        taps = np.append(taps, 0) + turn * np.append(taps, 0)[::-1]
        forward, backward = (forward + turn * backward)[1:], (backward + turn * forward)[:-1]
    line = np.concatenate([signal[-_ORDER:], np.zeros(count)])
    for index in range(count):
        line[_ORDER + index] = -taps[:0:-1] @ line[index : index + _ORDER]
    return line[_ORDER:]
