"""Beats and bars from madmom's downbeat networks and its bar-pointer model."""

from functools import cache
from typing import Any

import numpy as np

from tuimix.analysis.grid import madmom_compat
from tuimix.analysis.grid.lstm import run_networks
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import Array, banded_magnitudes

RATE = 44100
NETWORKS = 4
# The networks' input: window size, bands per octave, and the lag of the difference in frames.
_RESOLUTIONS = ((1024, 3, 1), (2048, 6, 1), (4096, 12, 2))
# Decoding at half the frame rate is four times faster, and the beats are sharpened afterwards.
_STEP = 2
_SLOWEST, _FASTEST = 55, 215
# In decoded frames: six minutes, and twenty seconds.
_LONGEST_DECODED, _OVERLAP = 18_000, 1000


def track(mono: Array) -> Tracking:
    """Track (samples,) at 44.1 kHz."""
    curves = run_networks(_networks(), features(mono))[:, 1:]
    del mono  # Half a gigabyte, for an hour of it.
    frames, places = _decode(curves)
    return Tracking(frames / FPS, curves.sum(axis=1), curves[:, 1], places)


def features(mono: Array) -> Array:
    """(frames, 314), as RNNDownBeatProcessor computes them."""
    filters = madmom_compat.load("audio.filters")
    columns = []
    for size, bands, lag in _RESOLUTIONS:
        hertz = np.fft.fftfreq(size, 1 / RATE)[: size // 2]
        bank = filters.LogarithmicFilterbank(hertz, num_bands=bands, fmin=30, fmax=17000)
        window = np.hanning(size).astype(np.float32)
        level = np.log10(1 + banded_magnitudes(mono, window, RATE // FPS, np.asarray(bank)))
        rise = np.zeros_like(level)
        rise[lag:] = np.maximum(0, level[lag:] - level[:-lag])
        columns += [level, rise]
    return np.hstack(columns)


@cache
def _networks() -> list[Any]:
    network = madmom_compat.load("ml.nn").NeuralNetwork
    paths = madmom_compat.load("models").DOWNBEATS_BLSTM
    return [network.load(path) for path in paths[:NETWORKS]]


def _decode(curves: Array) -> tuple[Array, Array]:
    """The frame of each beat and its place in the bar, in the likelier of three and four."""
    coarse = curves[: len(curves) // _STEP * _STEP].reshape(-1, _STEP, 2).max(axis=1)
    coarse = np.clip(coarse / np.maximum(1, coarse.sum(axis=1, keepdims=True)), 1e-6, 0.999) * 0.999
    fits = [(*_best_path(model, coarse), model) for model in map(_bar_model, (3, 4))]
    path, _, model = max(fits, key=lambda fit: fit[1])
    places = model.transition_model.state_space.state_positions[path].astype(int)
    starts = np.flatnonzero(np.diff(places, prepend=places[0] - (path[0] == 0)))
    strength = np.pad(curves.sum(axis=1), (2, 8))
    nearby = strength[starts[:, None] * _STEP + np.arange(7)] + 1e-3
    return starts * _STEP - 2 + (nearby**2) @ np.arange(7) / (nearby**2).sum(axis=1), places[starts]


def _best_path(model: Any, curves: Array) -> tuple[Array, float]:
    """The states and their log probability. In stretches, as it takes 1 MB for each second."""
    paths, total = [], 0.0
    for start in range(0, len(curves), _LONGEST_DECODED):
        lead = min(start, _OVERLAP)
        path, fit = model.viterbi(curves[start - lead : start + _LONGEST_DECODED + _OVERLAP])
        paths.append(path[lead : lead + _LONGEST_DECODED])
        total += fit
    return np.concatenate(paths), total


def _bar_model(beats_per_bar: int) -> Any:
    bars = madmom_compat.load("features.beats_hmm")
    rate = 60 * FPS / _STEP
    states = bars.BarStateSpace(beats_per_bar, rate / _FASTEST, rate / _SLOWEST)
    return madmom_compat.load("ml.hmm").HiddenMarkovModel(
        bars.BarTransitionModel(states, 100), bars.RNNDownBeatTrackingObservationModel(states, 16)
    )
