"""Runs madmom's recurrent networks in ONNX Runtime, on many stretches of a song at once.

madmom steps each network through each frame in Python, which is far slower than the same sums here.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from tuimix.analysis.parallel.network import open_network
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
    total = 0
    for network in networks:
        hidden = batch
        for layer in network.layers[:-1]:
            hidden = _both_ways(layer, hidden)
        scores = hidden @ network.layers[-1].weights + network.layers[-1].bias
        odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
        total += odds / odds.sum(axis=-1, keepdims=True)
    return np.asarray(total / len(networks), np.float32)


def _both_ways(layer: Any, inputs: Array) -> Array:
    """One bidirectional layer. Its input and output are (frames, batch, features)."""
    runs = layer.fwd_layer, layer.bwd_layer
    gates = [(run.input_gate, run.output_gate, run.forget_gate, run.cell) for run in runs]

    def joined(name: str, count: int = 4) -> Array:
        each_way = [np.hstack([getattr(gate, name) for gate in way[:count]]).T for way in gates]
        return np.ascontiguousarray(each_way, np.float32)

    bias = joined("bias")
    given = {
        "inputs": inputs,
        "weights": joined("weights"),
        "recurrent": joined("recurrent_weights"),
        # ONNX has a second bias, for the recurrent weights.
        "bias": np.hstack([bias, np.zeros_like(bias)]),
        "peepholes": joined("peephole_weights", 3),
    }
    (outputs,) = _lstm(runs[0].cell.bias.size).run(["outputs"], given)
    return np.concatenate([outputs[:, 0], outputs[:, 1]], axis=-1)


@cache
def _lstm(units: int) -> Any:
    """A model of one LSTM operator, which takes its weights as inputs: they stay madmom's own.

    The numbers are those of the fields in onnx.proto.
    """
    # The blanks are the lengths and the first states, which are left at their defaults.
    inputs = ("inputs", "weights", "recurrent", "bias", "", "", "", "peepholes")
    is_whole, is_text, floats = (20, 2), (20, 3), (2, _message((1, _message((1, 1)))))
    node = _message(
        *((1, name) for name in inputs),
        (2, "outputs"),
        (4, "LSTM"),
        (5, _message((1, "hidden_size"), (3, units), is_whole)),
        (5, _message((1, "direction"), (4, "bidirectional"), is_text)),
    )
    graph = _message(
        (1, node),
        (2, "layer"),
        *((11, _message((1, name), floats)) for name in inputs if name),
        (12, _message((1, "outputs"), floats)),
    )
    format_version, operator_set = (1, 8), (8, _message((2, 14)))
    return open_network(_message(format_version, operator_set, (7, graph)))


def _message(*fields: tuple[int, int | str | bytes]) -> bytes:
    """A Protocol Buffers message, from each field's number and value."""
    message = b""
    for number, value in fields:
        if isinstance(value, int):
            message += _varint(number << 3) + _varint(value)
        else:
            content = value.encode() if isinstance(value, str) else value
            message += _varint(number << 3 | 2) + _varint(len(content)) + content
    return message


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)
