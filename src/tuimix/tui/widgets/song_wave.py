"""A lane's loudness as dots, mirrored about its middle. A whole mix has its lows at the core."""

from functools import lru_cache

import numpy as np

from tuimix.audio.spectrum import TINY, Array
from tuimix.library.outlines import Outlines

# A braille cell's dots as bits, by row and side.
_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
_BRAILLE, _HALVES, _PLAIN_LOWS = 0x2800, np.array([*" '.:"]), "#"
# A quiet stem is drawn larger, but no more than if it had this share of the loudest.
_LEAST_SCALE = 0.4
# The ear takes highs for this many times as strong as lows of the same power.
_HIGHS_WEIGHT = 4
# In seconds: the shortest stretch whose loudness can set a lane's scale.
_SHORTEST = 0.01
# A character, and whether it stands for the mix's lows.
Dots = tuple[str, bool]


def _means(powers: Array, edges: Array) -> Array:
    """Of the steps between each two edges. Past either end of the song there is silence."""
    edges = np.clip(edges.astype(int) + 1, 0, len(powers) + 1)
    return np.add.reduceat(np.pad(powers, 1), edges)[:-1] / np.maximum(np.diff(edges), 1)


def _powers(outlines: Outlines, lane: int, edges: Array) -> tuple[Array, Array]:
    return _means(outlines.lows[lane], edges), _HIGHS_WEIGHT * _means(outlines.highs[lane], edges)


@lru_cache(16)
def _scales(outlines: Outlines, steps: int) -> list[float]:
    """Each lane's loudest stretch of so many steps, so that every zoom fills the height."""
    edges = np.arange(0, outlines.lows.shape[1] + steps, steps)
    lanes = (np.add(*_powers(outlines, lane, edges)) for lane in range(len(outlines.lows)))
    tops = np.sqrt([np.quantile(powers, 0.995) for powers in lanes])
    return [float(max(top, _LEAST_SCALE * tops.max(), 1e-6)) for top in tops]


@lru_cache(32)
def wave(
    outlines: Outlines, lane: int, window: tuple[float, float], width: int, rows: int, plain: bool
) -> list[list[Dots]]:
    """Two dots by four to a cell. Peaks would not do, since a limiter makes them all equal."""
    across, down = (1, 2) if plain else (2, 4)
    seconds = max((window[1] - window[0]) / (width * across), _SHORTEST)
    scale = _scales(outlines, max(1, round(seconds * outlines.steps_a_second)))[lane]
    edges = np.linspace(*window, width * across + 1) * outlines.steps_a_second
    lows, highs = _powers(outlines, lane, edges)
    is_mix = len(outlines.lows) == 1
    # A mastered mix varies by a few decibels, so it is drawn by its power.
    levels = np.minimum(np.sqrt(lows + highs) / scale, 1) ** (2 if is_mix else 1) * rows * down / 2
    heights = np.abs(np.arange(rows * down) - (rows * down - 1) / 2)[:, None]
    dots = (levels > heights).reshape(rows, down, width, across)
    # Stems show the balance by their lanes.
    cores = levels * lows / (lows + highs + TINY) * is_mix
    is_low = (cores > heights).reshape(dots.shape).mean(axis=(1, 3)) >= 0.5
    if plain:
        texts = np.where(is_low, _PLAIN_LOWS, _HALVES[dots[:, 0, :, 0] + 2 * dots[:, 1, :, 0]])
    else:
        codes = np.einsum("rdca,da->rc", dots, _BITS)
        texts = np.where(codes, _BRAILLE + codes, ord(" ")).astype(np.uint32).view("U1")
    return [[*zip(*row, strict=True)] for row in zip(texts.tolist(), is_low.tolist(), strict=True)]
