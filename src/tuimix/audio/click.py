"""The metronome's sound."""

import numpy as np

from tuimix.music import Audio


def click(sample_rate: int, *, accented: bool) -> Audio:
    """Mono. A bar's first beat is higher and louder."""
    seconds = np.arange(sample_rate // 20) / sample_rate
    ping = np.sin(2 * np.pi * (1760 if accented else 1175) * seconds) * np.exp(-seconds / 0.007)
    return (ping * (1 if accented else 0.7)).astype(np.float32)
