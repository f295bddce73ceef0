"""What every effect does."""

import math
from abc import ABC, abstractmethod

from tuimix.engine.playback.voices import MixChange
from tuimix.music import Audio

# No effect is given more frames at once.
LONGEST_BLOCK = 1024


def memory_frames(sample_rate: int) -> int:
    """How much of the past a filter, or any of a loop's own effects, can hear."""
    return max(2 ** round(math.log2(0.093 * sample_rate)), 1024)


class Effect(ABC):
    """Its sound must not depend on the size of the blocks, or takes would not play the same."""

    def __init__(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate

    @abstractmethod
    def set(self, change: MixChange, *knobs: float) -> None:
        """Move to these values of its knobs, over the change's fade."""

    @abstractmethod
    def process(self, block: Audio, frame: int) -> Audio:
        """The sound of (2, frames) that start at `frame`. A send gives only what it adds."""

    @staticmethod
    def tail_seconds(bpm: float, *knobs: float) -> float:
        """How long it takes to fall by 60 dB once its input ends."""
        return 0.0
