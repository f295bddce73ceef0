"""The stems' levels, fine enough to draw one bar across a wide screen, and the sung lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuimix.audio.lines import Line
from tuimix.audio.mapped import stretches
from tuimix.library.cache import load_step, save_step
from tuimix.music import Audio

_STEP_SECONDS = 0.002


@dataclass(frozen=True, eq=False)
class Outlines:
    # (stems, steps) of the power below and above about 200 Hz.
    lows: Audio
    highs: Audio
    steps_a_second: float
    # When each sung line starts and ends, in seconds.
    lines: tuple[Line, ...] = ()


def store_outlines(
    stems_id: str, stems: Audio, sample_rate: int, lines: Sequence[Line] = ()
) -> None:
    """`stems` is (stems, frames, 2). A mix may go by its song's source id."""
    step = max(1, min(round(_STEP_SECONDS * sample_rate), stems.shape[1]))
    levels = np.dstack([_levels(each, step) for each in stretches(stems.transpose(1, 0, 2), step)])
    facts = {"rate": sample_rate / step, "lines": np.reshape(lines, (-1, 2))}
    save_step(f"outlines-{stems_id}", {"levels": levels, **facts})


def _levels(stretch: Audio, step: int) -> Audio:
    """(2, stems, steps) of RMS. A step's mean holds its lows, and the rest is its highs."""
    steps, stems = len(stretch) // step, stretch.shape[1]
    samples = stretch[: steps * step].transpose(1, 0, 2).reshape(stems, steps, 2 * step)
    samples = samples.astype(np.float32, copy=False)
    return np.stack([np.abs(samples.mean(axis=2)), samples.std(axis=2)]).astype(np.float16)


def load_outlines(stems_id: str) -> Outlines | None:
    if (stored := load_step(f"outlines-{stems_id}")) and "levels" in stored:
        lows, highs = np.nan_to_num(stored["levels"].astype(np.float32), posinf=0) ** 2
        lines = tuple(Line(float(start), float(end)) for start, end in stored.get("lines", ()))
        return Outlines(lows, highs, float(stored["rate"]), lines)
    return None
