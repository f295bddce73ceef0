"""Beats from madmom's downbeat networks (Böck, Krebs and Widmer, 2016).

Only their weights are read. Importing madmom 0.16.1 would take patches to NumPy and to Python.
"""

import pickle
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from tuimix.analysis.grid.beat_path import likeliest_beats
from tuimix.analysis.grid.lstm import run_networks
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import Array, banded_magnitudes

RATE = 44100
# Of madmom's eight. The other four would take as long again.
NETWORKS = 4
# The networks' input: window size, bands per octave, and the lag of the difference in frames.
_RESOLUTIONS = ((1024, 3, 1), (2048, 6, 1), (4096, 12, 2))
_LOWEST_HERTZ, _HIGHEST_HERTZ = 30, 17000


def activations(mono: Array) -> Array:
    """For (samples,) at 44.1 kHz, (frames, 2): the chances of a bar's later beat, and its first."""
    return run_networks(networks(), features(mono))[:, 1:]


def from_activations(curves: Array) -> Tracking:
    beat_curve = curves.sum(axis=1)
    return Tracking(likeliest_beats(beat_curve), beat_curve, curves[:, 1])


def features(mono: Array) -> Array:
    """(frames, 314), as RNNDownBeatProcessor computes them."""
    columns = []
    for size, bands, lag in _RESOLUTIONS:
        window = np.hanning(size).astype(np.float32)
        level = np.log10(
            1
            + banded_magnitudes(
                mono, window, RATE // FPS, filter_bank(size, bands, _LOWEST_HERTZ, _HIGHEST_HERTZ)
            )
        )
        rise = np.zeros_like(level)
        rise[lag:] = np.maximum(0, level[lag:] - level[:-lag])
        columns += [level, rise]
    return np.hstack(columns)


def filter_bank(size: int, per_octave: int, lowest: float, highest: float) -> Array:
    """(bins, bands) of triangles of unit area, on the bins nearest to equal steps from 440 Hz."""
    hertz = 440 * 2.0 ** (np.arange(-4 * per_octave, 6 * per_octave) / per_octave)
    hertz = hertz[(hertz >= lowest) & (hertz <= highest)]
    corners = np.unique(np.round(hertz * size / RATE))
    peaks = np.eye(len(corners))[1:-1]
    bank = np.stack([np.interp(np.arange(size // 2), corners, peak) for peak in peaks], axis=1)
    return (bank / bank.sum(axis=0)).astype(np.float32)


@cache
def networks() -> list[Any]:
    numbers = range(1, NETWORKS + 1)
    return [read_weights(f"downbeats/2016/downbeats_blstm_{number}.pkl") for number in numbers]


def read_weights(model: str) -> Any:
    spec = find_spec("madmom")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("madmom")
    with (Path(spec.origin).parent / "models" / model).open("rb") as file:
        return _WeightReader(file, encoding="latin1").load()


class _Unpickled:
    """Holds the attributes of any of madmom's objects."""


class _WeightReader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("madmom"):
            return _Unpickled
        return super().find_class(module.replace("numpy.core", "numpy._core"), name)
