"""Runs madmom's recurrent networks all at once, on many stretches of a song at once.

madmom steps each network through each frame in Python. Batching the same sums is ten times faster.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tuimix.audio.spectrum import Array

# Frames in a stretch. Shorter ones batch better, but spend more on context.
STRETCH = 1400
# Frames heard on each side of a stretch and then dropped, for the state to settle.
CONTEXT = 200
# Stretches run at once, which bounds the memory.
_BATCH = 12


def run_networks(networks: Sequence[Any], features: Array) -> Array:
    """(frames, features) to the networks' mean class probabilities, (frames, classes)."""
    length = min(len(features), STRETCH + 2 * CONTEXT)
    keeps = list(range(0, len(features), STRETCH))
    starts = [min(max(keep - CONTEXT, 0), len(features) - length) for keep in keeps]
    outputs: list[Array] = []
    for first in range(0, len(starts), _BATCH):
        batch = [features[start : start + length] for start in starts[first : first + _BATCH]]
        outputs += list(_run_batch(networks, np.stack(batch, axis=1)).swapaxes(0, 1))
    pieces = zip(outputs, keeps, starts, strict=True)
    return np.concatenate([output[keep - start :][:STRETCH] for output, keep, start in pieces])


def _run_batch(networks: Sequence[Any], batch: Array) -> Array:
    inputs = [batch] * len(networks)
    for layers in zip(*(network.layers[:-1] for network in networks), strict=True):
        inputs = _both_ways(layers, inputs)
    total = 0
    for network, hidden in zip(networks, inputs, strict=True):
        scores = hidden @ network.layers[-1].weights + network.layers[-1].bias
        odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
        total += odds / odds.sum(axis=-1, keepdims=True)
    return np.asarray(total / len(networks), np.float32)


def _both_ways(layers: Sequence[Any], inputs: list[Array]) -> list[Array]:
    """One bidirectional layer of every network. Each input is (frames, batch, features)."""
    frames, batch, _ = inputs[0].shape
    runs = [run for layer in layers for run in (layer.fwd_layer, layer.bwd_layer)]
    gates = [(run.input_gate, run.forget_gate, run.cell, run.output_gate) for run in runs]
    units = runs[0].cell.bias.size
    # A sigmoid is a tanh of half the input, so the three gates' weights are halved.
    scales = np.array([0.5, 0.5, 1, 0.5], np.float32)
    driven = np.empty((frames, 4, len(runs), batch, units), np.float32)
    for index, run_gates in enumerate(gates):
        weights = np.hstack([g.weights * s for g, s in zip(run_gates, scales, strict=True)])
        bias = np.hstack([g.bias * s for g, s in zip(run_gates, scales, strict=True)])
        drive = inputs[index // 2].reshape(frames * batch, -1) @ weights + bias
        drive = drive.reshape(frames, batch, 4, units).swapaxes(1, 2)
        driven[:, :, index] = drive[::-1] if index % 2 else drive
    recurrent = np.array([[g[k].recurrent_weights * scales[k] for g in gates] for k in range(4)])
    peep = np.array([[g[k].peephole_weights[None] / 2 for g in gates] for k in (0, 1, 3)])
    output = np.zeros((len(runs), batch, units), np.float32)
    state = np.zeros_like(output)
    outputs = np.empty((frames, *output.shape), np.float32)
    for frame in range(frames):
        total = driven[frame] + output @ recurrent
        total[:2] += state * peep[:2]
        np.tanh(total[:3], out=total[:3])
        state = 0.5 * (total[2] * (total[0] + 1) + state * (total[1] + 1))
        output = outputs[frame] = 0.5 * np.tanh(state) * (np.tanh(total[3] + state * peep[2]) + 1)
    return [
        np.concatenate([outputs[:, index], outputs[::-1, index + 1]], axis=-1)
        for index in range(0, len(runs), 2)
    ]
