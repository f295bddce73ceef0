"""Splits a loop into pieces that sum to it and loop as smoothly."""

import numpy as np
from scipy.ndimage import median_filter

from tuimix.analysis.separators.table import stems_of_sound
from tuimix.audio.seam import close_seam
from tuimix.audio.spectrum import TINY, istft, power, stft
from tuimix.music import Audio, Recipe

# The medians span 0.3 s of frames, and 370 Hz of bins.
_FRAME_RATE, _HELD_FRAMES, _STRUCK_BINS = 86, 25, 17


def split(
    audio: Audio, rate: int, into: str, recipe: Recipe
) -> list[tuple[Audio, dict[str, float]]]:
    """Each piece with the stems that it stands for. `into` is "stems" or "harmonic"."""
    margin = rate // 2
    circle = np.pad(audio, ((margin, margin), (0, 0)), mode="wrap")
    pieces = (
        stems_of_sound(circle, rate, recipe)
        if into == "stems"
        else _harmonic_and_percussive(circle, rate)
    )
    return [
        (close_seam(piece[margin:-margin], rate), {name: 1.0}) for name, piece in pieces.items()
    ]


def _harmonic_and_percussive(audio: Audio, rate: int) -> dict[str, Audio]:
    """Notes are lines along time, and hits are lines across frequency: a median keeps either."""
    hop = 2 ** round(np.log2(rate / _FRAME_RATE))
    spectrum = stft(audio.T, 4 * hop, hop)
    energy = power(spectrum).sum(axis=0)
    held = median_filter(energy, (_HELD_FRAMES, 1))
    struck = median_filter(energy, (1, _STRUCK_BINS))
    notes = np.ascontiguousarray(
        istft(spectrum * (held / (held + struck + TINY)), hop, len(audio)).T
    )
    return {"other": notes, "drums": audio - notes}
