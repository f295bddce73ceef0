"""The stems' levels, fine enough to draw one bar across a wide screen, and the sung lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuimix.audio.lines import Line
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
    stems_id: str, stems: Sequence[Audio], sample_rate: int, lines: Sequence[Line] = ()
) -> None:
    step = max(1, min(round(_STEP_SECONDS * sample_rate), len(stems[0])))
    blocks = (stem[: len(stem) // step * step].reshape(-1, 2 * step) for stem in stems)
    peaks = np.array([np.maximum(each.max(axis=1), -each.min(axis=1)) for each in blocks])
    facts = {"rate": sample_rate / step, "lines": np.reshape(lines, (-1, 2))}
    save_step(f"outlines-{stems_id}", {"peaks": peaks.astype(np.float16), **facts})


def load_outlines(stems_id: str) -> Outlines | None:
    if stored := load_step(f"outlines-{stems_id}"):
        peaks = np.nan_to_num(stored["peaks"].astype(np.float32), posinf=0)
        lines = tuple(Line(float(start), float(end)) for start, end in stored.get("lines", ()))
        return Outlines(peaks, float(stored["rate"]), lines)
    return None
