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
    # (stems, steps) of the highest sample in each step.
    peaks: Audio
    steps_a_second: float
    # When each sung line starts and ends, in seconds.
    lines: tuple[Line, ...] = ()


def store_outlines(
    stems_id: str, stems: Audio, sample_rate: int, lines: Sequence[Line] = ()
) -> None:
    """`stems` is (stems, frames, 2)."""
    step = max(1, min(round(_STEP_SECONDS * sample_rate), stems.shape[1]))
    peaks = np.hstack([_peaks(each, step) for each in stretches(stems.transpose(1, 0, 2), step)])
    facts = {"rate": sample_rate / step, "lines": np.reshape(lines, (-1, 2))}
    save_step(f"outlines-{stems_id}", {"peaks": peaks, **facts})


def _peaks(stretch: Audio, step: int) -> Audio:
    steps = len(stretch) // step
    sizes = np.abs(stretch[: steps * step]).transpose(1, 0, 2)
    return sizes.reshape(len(sizes), steps, 2 * step).max(axis=2).astype(np.float16)


def load_outlines(stems_id: str) -> Outlines | None:
    if stored := load_step(f"outlines-{stems_id}"):
        peaks = np.nan_to_num(stored["peaks"].astype(np.float32), posinf=0)
        lines = tuple(Line(float(start), float(end)) for start, end in stored.get("lines", ()))
        return Outlines(peaks, float(stored["rate"]), lines)
    return None
