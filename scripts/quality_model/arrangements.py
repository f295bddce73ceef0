"""New arrangements of a song: a minute of some of its parts, mixed anew and at another speed."""

import numpy as np
import soxr
from scipy.ndimage import uniform_filter1d

from scripts.model.material.sound import RATE, Dice, chance, decibels, pick
from scripts.quality_model.multitrack import Multitrack
from tuimix.audio.spectrum import Array

_SECONDS = 60
# Besides the drums.
_PART_COUNTS = (2, 3, 3, 4, 4, 5, 6)
# Against the loudest part's level, the least that a part has to be kept.
_HEARD = 0.05


def rearranged(dice: Dice, song: Multitrack) -> Multitrack:
    speed, phrase = 2 ** dice.uniform(-0.25, 0.2), 4 * song.bar
    length = round(_SECONDS * speed * RATE)
    spare = max(0, len(next(iter(song.parts.values()))) - length)
    # Some start at the beginning, where parts come in one by one.
    start = round(phrase * (max(0, dice.uniform(-0.5, 1)) * spare // phrase))
    parts = {name: audio[start : start + length] for name, audio in song.parts.items()}
    levels = {name: float(audio[::16].std()) for name, audio in parts.items()}
    names = [name for name in parts if levels[name] > _HEARD * max(levels.values())]
    others = dice.permutation([name for name in names if name != "drums"])
    kept, has_breaks = ("drums", *others[: pick(dice, _PART_COUNTS)]), chance(dice, 0.4)
    mixed = {}
    for name in (name for name in names if name in kept):
        audio = parts[name] * (decibels(dice, -4, 4) / levels[name] ** 0.4)
        audio = _with_breaks(dice, audio, phrase) if has_breaks else audio
        mixed[name] = soxr.resample(audio, RATE * speed, RATE, "MQ")
    return Multitrack(song.bpm * speed, song.first_downbeat / speed, mixed)


def _with_breaks(dice: Dice, audio: Array, phrase: float) -> Array:
    playing = dice.random(int(len(audio) / phrase) + 1) < 0.75
    playing[dice.integers(max(1, len(playing) - 1))] = True
    gate = playing[(np.arange(len(audio)) / phrase).astype(int)].astype(np.float32)
    return audio * uniform_filter1d(gate, RATE // 200)[:, None]
