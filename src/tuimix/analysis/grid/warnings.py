"""What a musician should be told about a grid."""

import numpy as np

from tuimix.music import Grid, Recipe
from tuimix.text import minutes

# So many bars in a row, all this share off the song's tempo, are a passage at another.
_LEAST_BARS, _OTHER_TEMPO = 6, 0.04


def grid_warnings(grid: Grid, recipe: Recipe) -> tuple[str, ...]:
    warnings = []
    if grid.other:
        flags = f"--bpm {grid.other.bpm:.8g} --metre {grid.other.metre.name}"
        flags += f" --downbeat {grid.other.downbeat:.3f}"
        warnings.append(f"the grid is unsure: {grid.other_name} would fit too ({flags})")
    elif not grid.sure:
        warnings.append("no steady beat was found, so the grid is a guess")
    if not recipe.sections and (other := _other_tempo(grid)):
        warnings.append(
            f"from {minutes(other[0])} it is at about {other[1]:.0f} BPM, and gives no loops "
            "there. --sections takes some from each tempo"
        )
    return tuple(warnings)


def _other_tempo(grid: Grid) -> tuple[float, float] | None:
    """When the first passage at another tempo starts, and its BPM."""
    tempi = 60 * grid.beats_per_bar / np.diff(grid.downbeats)
    for bar in range(len(tempi) - _LEAST_BARS + 1):
        passage = tempi[bar : bar + _LEAST_BARS]
        if (np.abs(passage / grid.bpm - 1) > _OTHER_TEMPO).all():
            return max(0, round(grid.downbeats[bar])), float(np.median(passage))
    return None
