"""Which chords a sung or played line would welcome on each beat.

A small network looks at the notes around a beat from each of the twelve pitch classes in turn, so
it is the same in every key. It has learnt to tell a melody's own chords from others, after Chen,
Smith and Yang (Neural Loop Combiner, 2020). scripts/fit_lines.py trains it.
"""

from functools import cache
from pathlib import Path

import numpy as np

from tuimix.audio.spectrum import Array

WEIGHTS = Path(__file__).with_name("lines.npz")
# Notes are counted in eighths, and these are the eighths around a beat that it looks at.
_AROUND = np.arange(-4, 6)
_FROM_EACH = (np.arange(12)[:, None] + np.arange(12)) % 12


def views(notes: Array, bar_beats: int) -> Array:
    """From (..., eighths, 12) shares of time to the network's (..., beats, 12, inputs)."""
    eighths = notes.shape[-2]
    beats = np.arange(eighths // 2)
    near = notes[..., (2 * beats[:, None] + _AROUND) % eighths, :]
    whole = notes.sum(axis=-2, keepdims=True)
    whole = 3 * whole / (whole.sum(axis=-1, keepdims=True) + 1e-6)
    scale = np.broadcast_to(whole[..., None, :], (*near.shape[:-2], 1, 12))
    rows = np.concatenate([near, np.sqrt(scale), scale], axis=-2)
    turned = np.moveaxis(rows[..., _FROM_EACH], -2, -3).reshape(*rows.shape[:-2], 12, -1)
    place = np.eye(4)[beats % bar_beats * 4 // bar_beats][:, None]
    place = np.broadcast_to(place, (*turned.shape[:-1], 4))
    return np.concatenate([turned, place], axis=-1, dtype=np.float32)


def welcome(notes: Array, bar_beats: int) -> Array:
    """(beats, 12). Its product with a beat's chord is higher the better the two go together."""
    weights = _weights()
    hidden = np.maximum(views(notes, bar_beats) @ weights["first"] + weights["bias"], 0)
    return np.asarray(hidden @ weights["second"])


def usual_chords() -> Array:
    """(progressions, 16 beats, 12): a sample of what pop songs play."""
    return _weights()["progressions"]


@cache
def _weights() -> dict[str, Array]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}
