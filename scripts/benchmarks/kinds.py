"""How often a loop's kind is right, on two-bar segments of the true drums, bass and vocal parts.

Usage: python -m scripts.benchmarks.kinds CASES
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from tuimix.analysis.describe.loop import describe, shares_of
from tuimix.analysis.stems import separate_stems
from tuimix.audio.decode import decode
from tuimix.music import DRUM_KINDS

RIGHT = {"drums": DRUM_KINDS, "bass": ("bass",), "vocals": ("vocal",)}
SEGMENTS_PER_PART = 4


def kinds_in(path: Path) -> list[str]:
    truth, part = json.loads((path.parents[1] / "truth.json").read_text()), decode(path)
    length = round(480 / truth["bpm"] * part.sample_rate)
    audio = part.audio[round(truth["first_downbeat"] * part.sample_rate) :]
    segments = audio[: len(audio) // length * length].reshape(-1, length, 2)
    levels = segments.std(axis=(1, 2))
    playing = np.flatnonzero(levels > levels.max() / 3)
    chosen = playing[np.linspace(0, len(playing) - 1, SEGMENTS_PER_PART).round().astype(int)]
    return [
        describe(
            segment, part.sample_rate, shares_of(separate_stems(segment, part.sample_rate)), None
        )[0]
        for segment in segments[chosen]
    ]


def main() -> None:
    for name, right in RIGHT.items():
        paths = sorted(Path(sys.argv[1]).glob(f"*/parts/{name}.flac"))
        kinds = Counter(kind for path in paths for kind in kinds_in(path))
        print(
            f"{name}: {sum(kinds[kind] for kind in right)} of {kinds.total()} right; {dict(kinds)}"
        )


if __name__ == "__main__":
    main()
