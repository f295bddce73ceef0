"""A trio and some violins, made up from formulas; and models with fixed answers."""

import struct

import numpy as np
import soundfile
from scipy.signal import fftconvolve


def trio(seconds=4.0, rate=44100):
    time = np.arange(round(seconds * rate)) / rate
    beat, off = time % 0.5, (time + 0.25) % 0.5
    kick = np.sin(2 * np.pi * (52 * beat + 4 * (1 - np.exp(-beat / 0.025)))) * np.exp(-beat / 0.07)
    hiss = np.diff(np.random.default_rng(0).normal(size=len(time) + 1)) * np.exp(-off / 0.03)
    line = 2 * np.pi * np.cumsum(np.where(time % 2 < 1, 55, 73.4)) / rate
    bass = sum(np.sin(k * line) / k**1.5 for k in range(1, 6)) * np.minimum(time % 1 * 100, 1)
    chord = [note * k for note in (349.2, 466.2, 523.3) for k in (1, 2, 3)]
    organ = sum(np.sin(2 * np.pi * hertz * time) * 440 / hertz for hertz in chord)
    parts = {"drums": kick + hiss / 6, "bass": bass * np.exp(-(time % 1)) / 3, "other": organ / 9}
    return {name: np.stack([x, x], axis=1).astype(np.float32) / 3 for name, x in parts.items()}


def violins(seed, seconds=4, rate=44100):
    """Five of them in a hall, sliding from note to note with a singer's vibrato."""
    dice, time = np.random.default_rng(seed), np.arange(seconds * rate) / rate
    tune = dice.choice([67, 69, 70, 72, 74, 75, 79], 2 * seconds).repeat(rate // 2)
    tune = np.convolve(np.pad(tune, (1999, 0), "edge"), np.ones(2000) / 2000, "valid")
    section = 0
    for _ in range(5):
        vibrato = 0.25 * np.sin(2 * np.pi * dice.uniform(5, 6.5) * time + dice.uniform(0, 6))
        hertz = 440 * 2 ** ((tune + vibrato + dice.normal(0, 0.05) - 69) / 12)
        turn = 2 * np.pi * np.cumsum(hertz) / rate
        section += sum(np.sin(n * turn) / n for n in range(1, 12))
    hall = dice.standard_normal((rate, 2)) * np.exp(-5 * time[:rate, None]) / 60
    hall[0] = 1
    return (fftconvolve(section[:, None], hall)[: len(time)] / 40).astype(np.float32)


def write_trio(folder, seconds=2.0, rate=44100, name="song.wav"):
    """The mix's path, and its parts."""
    parts = trio(seconds, rate)
    soundfile.write(folder / name, sum(parts.values()), rate, "FLOAT")
    return folder / name, parts


def sdr(truth, estimate):
    return 10 * np.log10(np.square(truth).sum() / (np.square(truth - estimate).sum() + 1e-20))


def _field(number, value):
    """One field of a protocol buffer."""

    def varint(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)

    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    value = value.encode() if isinstance(value, str) else value
    return varint(number << 3 | 2) + varint(len(value)) + value


def write_model(path, shares, input_name="spectrogram"):
    """An ONNX model whose masks are these shares everywhere: mean(input) * 0 + shares."""

    def node(operator, inputs, output, attribute=b""):
        names = b"".join(_field(1, name) for name in inputs)
        return _field(1, names + _field(2, output) + _field(4, operator) + attribute)

    def constant(name, values):
        shape = b"".join(_field(1, size) for size in (len(values), 1, 1, 1))
        content = struct.pack(f"<{len(values)}f", *values)
        return _field(5, shape + _field(2, 1) + _field(8, name) + _field(9, content))

    floats = _field(2, _field(1, _field(1, 1)))
    axes = _field(5, _field(1, "axes") + _field(8, 0) + _field(8, 1) + _field(20, 7))
    graph = (
        node("ReduceMean", [input_name], "mean", axes)
        + node("Mul", ["mean", "zero"], "blank")
        + node("Add", ["blank", "shares"], "masks")
        + constant("zero", [0])
        + constant("shares", shares)
        + _field(11, _field(1, input_name) + floats)
        + _field(12, _field(1, "masks") + floats)
    )
    path.write_bytes(_field(1, 8) + _field(7, graph) + _field(8, _field(2, 13)))
    return path
