"""What fit needs to know of a loop, beat by beat. analysis/descriptors/ makes it from the sound."""

from dataclasses import dataclass, fields

import msgspec
import numpy as np

from tuimix.audio.spectrum import Array

STEPS, BANDS = 12, 6


@dataclass(frozen=True, eq=False)
class Descriptor:
    # (beats, 12): the chords that suit it, and those that it plays or implies.
    wants: Array
    gives: Array
    # (beats, 2 * STEPS): where in each beat its kick or bass notes begin, and where anything does.
    hits: Array
    # (2,): from straight at -1 to swung at 1, of its eighths and of its sixteenths.
    swing: Array
    # (BANDS,): the shares of its spectrum, from low to high.
    bands: Array
    # False for drums, a rap or a growl.
    pitched: bool
    # How well it goes with any chords at all, at its best.
    usual: float
    # In LUFS, and in cents from A = 440 Hz.
    level: float
    tuning: float
    # From 0 for clean to 1 for full of other parts.
    dirt: float

    def packed(self) -> bytes:
        values = (getattr(self, field.name) for field in fields(self))
        return msgspec.msgpack.encode(
            [x.astype("<f2").tobytes() if isinstance(x, np.ndarray) else x for x in values]
        )

    @staticmethod
    def unpacked(content: bytes) -> "Descriptor":
        values = msgspec.msgpack.decode(content)
        wants, gives, hits, swing, bands = (
            np.frombuffer(each, "<f2").astype(np.float32) for each in values[:5]
        )
        by_beat = wants.reshape(-1, 12), gives.reshape(-1, 12), hits.reshape(-1, 2 * STEPS)
        return Descriptor(*by_beat, swing, bands, *values[5:])


def contrast(chroma: Array) -> Array:
    """Each beat about its mean, and of nearly unit length unless it is faint."""
    centred = chroma - chroma.mean(axis=-1, keepdims=True)
    return np.asarray(centred / np.sqrt((centred**2).sum(axis=-1, keepdims=True) + 0.1), np.float32)


def turns(chroma: Array) -> Array:
    """(12, ..., 12): the product with turn `n` scores another sound `n` semitones up."""
    return np.stack([np.roll(chroma, -shift, axis=-1) for shift in range(12)])
