"""Levels and settings that change without a click."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from tuimix.music import Audio

T = TypeVar("T")
_SILENT = 1e-5


class Fade:
    """A level that moves along half a cosine."""

    def __init__(self, level: float, goal: float, start: int, frames: int) -> None:
        self.level, self.goal, self.start, self.end = level, goal, start, start + frames

    def levels(self, start: int, frames: int) -> Audio:
        done = (np.arange(start, start + frames) - self.start) / (self.end - self.start)
        eased = 0.5 - 0.5 * np.cos(np.pi * np.clip(done, 0, 1))
        return (self.level + (self.goal - self.level) * eased).astype(np.float32)

    def turned(self, goal: float, start: int, frames: int) -> "Fade":
        """A fade to another goal, from wherever this one has got to."""
        return Fade(float(self.levels(start, 1)[0]), goal, start, frames)

    def audible(self, frame: int) -> bool:
        """Whether anything is left to hear from that frame on."""
        return bool(self.goal) or (self.end > frame and self.level > _SILENT)


class Crossfade(Generic[T]):
    """A setting that changes by fading from the sound of the old value to that of the new."""

    def __init__(self, value: T) -> None:
        self.value = value
        self._layers = [(value, Fade(1, 1, -(2**60), 1))]

    def move(self, value: T, start: int, frames: int) -> None:
        if value != self.value:
            kept = (layer for layer in self._layers if layer[1].audible(start))
            self._layers = [(old, fade.turned(0, start, frames)) for old, fade in kept]
            self._layers.append((value, Fade(0, 1, start, frames)))
            self.value = value

    def blend(self, sound: Callable[[T], Audio], frame: int) -> Audio:
        """`sound` gives the block that starts at `frame`, for one value."""
        if self._layers[-1][1].end <= frame:
            return sound(self.value)
        blocks = ((sound(value), fade) for value, fade in self._layers)
        return np.sum(
            [block * fade.levels(frame, block.shape[1]) for block, fade in blocks], axis=0
        )
