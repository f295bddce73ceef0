"""Where the notes and hits of a loop begin."""

import numpy as np
from numpy.typing import NDArray

from tuimix.audio.frames import circular_frames, to_spectra
from tuimix.audio.spectrum import hann
from tuimix.music import Audio

_WINDOW, _HOP = 512, 64
# A rise counts against the loudest of the last 25 ms, so one period of a low note is no attack.
_MEMORY, _LAG = 16, 4
_LEAST_RISE = 0.12
_HIDING = ((0.045, 1.0), (0.1, 0.15))


def find_attacks(audio: Audio, sample_rate: int) -> NDArray[np.int64]:
    """The frames at which a loop's attacks fall, in order."""
    centres = np.arange(0, len(audio), _HOP)
    mid, side = audio[:, :1] + audio[:, 1:], audio[:, :1] - audio[:, 1:]
    louder = mid if np.abs(mid).sum() >= np.abs(side).sum() else side
    frames = circular_frames(louder, centres, _WINDOW)[:, 0] * hann(_WINDOW)
    magnitudes = np.abs(to_spectra(frames))
    edges = np.unique(np.geomspace(1, _WINDOW // 2, 32).astype(int)) - 1
    levels = np.sqrt(np.add.reduceat(magnitudes, edges, axis=1))

    before = np.roll(levels, _LAG, axis=0)
    for doubling in range(_MEMORY.bit_length() - 1):
        before = np.maximum(before, np.roll(before, 1 << doubling, axis=0))
    rise = np.maximum(levels - before, 0).sum(axis=1)
    total = levels.sum(axis=1)
    sudden = rise > _LEAST_RISE * (total + 0.1 * total.max())
    peaks = np.flatnonzero(sudden & (rise >= np.roll(rise, 1)) & (rise > np.roll(rise, -1)))

    # An attack hides others that are very close, and much weaker ones from further off.
    hidden_below = np.zeros(len(centres))
    attacks = []
    for peak in peaks[np.argsort(-rise[peaks], kind="stable")]:
        if rise[peak] > hidden_below[peak]:
            attacks.append(centres[peak])
            for seconds, share in _HIDING:
                reach = round(seconds * sample_rate / _HOP)
                near = np.arange(peak - reach, peak + reach + 1) % len(centres)
                hidden_below[near] = np.maximum(hidden_below[near], share * rise[peak])
    return np.sort(np.array(attacks, np.int64))
