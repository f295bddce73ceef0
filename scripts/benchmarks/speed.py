"""Times an analysis by stage, beside the Unmixer paper's decomposition as tensorly ships it.

Usage: python -m scripts.benchmarks.speed SONG [--no-baseline]
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any


def run_tuimix(song: Path, started: float, drafts: bool, **asked: Any) -> None:
    """In a process of its own, so that start-up and imports count."""
    from tuimix.analysis.extract import analyse, analyse_for_jam
    from tuimix.music import Recipe

    marks: dict[str, float] = {}

    def mark(stage: str, _: float = 0) -> None:
        marks.setdefault(stage, time.time() - started)

    def on_draft(_: object) -> None:
        mark("FIRST TILES")

    if drafts:
        analyse_for_jam(song, Recipe(**asked), mark, on_draft)
    else:
        analyse(song, Recipe(**asked), progress=mark)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(", ".join(f"{stage} {at:.1f} s" for stage, at in marks.items()), f"({peak:.0f} MB)")


def timed(title: str, song: Path, asked: str = "", drafts: bool = False) -> float:
    print(f"{title}: ", end="", flush=True)
    started = time.time()
    call = f"run_tuimix(Path(sys.argv[1]), {started}, {drafts}, {asked})"
    code = f"from scripts.benchmarks.speed import Path, run_tuimix, sys; {call}"
    subprocess.run([sys.executable, "-c", code, song], check=True)
    return time.time() - started


def baseline(song: Path) -> float:
    """Bars of a full 2048/512 spectrogram in float64, ranks 50, 40 and 30, tolerance 1e-4."""
    import numpy as np
    from tensorly.decomposition import non_negative_tucker

    from tuimix import extract_loops
    from tuimix.audio.decode import decode
    from tuimix.audio.spectrum import stft

    grid, recording = extract_loops(song).grid, decode(song)
    spectrogram = np.abs(stft(recording.audio.mean(axis=1), 2048, 512)).astype(np.float64)
    starts = np.round(np.array(grid.downbeats) * recording.sample_rate / 512).astype(int).clip(0)
    width = grid.frames(1, recording.sample_rate) // 512
    bars = [spectrogram[at : at + width].T for at in starts if at + width <= len(spectrogram)]
    started = time.time()
    non_negative_tucker(np.stack(bars, axis=2), [50, 40, 30], n_iter_max=500, tol=1e-4)
    return time.time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("song", type=Path)
    parser.add_argument("--no-baseline", action="store_true")
    arguments = parser.parse_args()
    ours = {}
    for title, asked, drafts in (
        ("sections, after drafts", "sections=True", True),
        ("sections", "sections=True", False),
        ("loops", "", False),
    ):
        with tempfile.TemporaryDirectory() as home:
            os.environ["TUIMIX_HOME"] = home
            ours[title] = timed(title, arguments.song, asked, drafts)
            if title == "loops":
                timed("known song", arguments.song)
                timed("another loop count", arguments.song, "loops=4")
                timed("a moved downbeat", arguments.song, "downbeat=0.5")
                theirs = None if arguments.no_baseline else baseline(arguments.song)
    for title, seconds in ours.items() if theirs else ():
        print(f"{title}: {seconds:.1f} s, {theirs / seconds:.1f} times as fast as {theirs:.0f} s")


if __name__ == "__main__":
    main()
