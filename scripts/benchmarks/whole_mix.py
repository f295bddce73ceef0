"""How many tiles of real songs are just the song's mix, by each method.

Usage: python -m scripts.benchmarks.whole_mix CORPUS [--only WAY ...]
"""

import argparse
import os
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import correlate

from tuimix import Loop, Song, extract_loops
from tuimix.analysis.describe.loop import stem_shares_of
from tuimix.audio.bars import Bars
from tuimix.audio.decode import decode
from tuimix.audio.spectrum import cut
from tuimix.music import METHODS, Audio

WAYS: dict[str, dict[str, Any]] = {
    "sections": {"sections": True},
    **{method: {"method": method, "loops": 8} for method in METHODS},
}
COLUMNS = ("tiles", "whole", "whole, of one stem", "called mix", "misnamed")
_WHOLE, _ONE_STEM = 0.99, 0.9
_PIECE_SECONDS, _REACH_SECONDS, _SPLICED = 0.05, 0.06, 0.15


def correlation(song: Song, loop: Loop, audio: Audio) -> float:
    """With the song at the loop's start.

    Where people play, a loop's beats have been moved. Then each short piece is matched near its
    place, and the worst are left out, as they hold the splices. That errs towards "whole".
    """
    rate, own, heard = song.sample_rate, loop.audio.mean(axis=1), audio.mean(axis=1)
    start = round(loop.start * rate)
    if song.grid.steady:
        return float(np.corrcoef(own, cut(heard, start, len(own)))[0, 1])
    bars = Bars(song.grid, song.duration)
    first, beats = bars.nearest(loop.start), song.beats_of(loop)
    places = [bars.time_of(first + beat) * rate for beat in range(beats + 1)]
    size, reach, matches = round(_PIECE_SECONDS * rate), round(_REACH_SECONDS * rate), []
    for at in range(0, len(own) - size, size):
        place = round(np.interp(at, np.linspace(0, len(own), beats + 1), places))
        piece, near = own[at : at + size], cut(heard, place - reach, size + 2 * reach)
        energies = np.cumsum(np.pad(near.astype(float) ** 2, (1, 0)))
        norms = np.sqrt((energies[size:] - energies[:-size]) * (piece @ piece)) + 1e-9
        matches.append(((correlate(near, piece, "valid") / norms).max(), piece @ piece))
    values, weights = np.array(sorted(matches)[round(_SPLICED * len(matches)) :]).T
    return float(np.average(values, weights=weights))


def count(song: Song, audio: Audio) -> Counter[str]:
    """A whole tile is misnamed if it has an instrument's name, and several stems play in it."""
    counts = Counter({"tiles": len(song.loops)})
    for loop in song.loops:
        counts["called mix"] += loop.kind == "mix"
        if correlation(song, loop, audio) >= _WHOLE:
            is_one = max(stem_shares_of(loop.audio, song.sample_rate).values()) > _ONE_STEM
            counts["whole"] += 1
            counts["whole, of one stem"] += is_one
            counts["misnamed"] += not is_one and loop.kind != "mix"
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", nargs="+", choices=WAYS, default=list(WAYS))
    arguments = parser.parse_args()
    paths = sorted(each for each in arguments.corpus.glob("mixes/*") if each.suffix != ".json")
    print("| way | song | " + " | ".join(COLUMNS) + " |\n|" + " --- |" * (len(COLUMNS) + 2))
    with tempfile.TemporaryDirectory() as home:
        os.environ["TUIMIX_HOME"] = home
        for way in arguments.only:
            total = Counter[str]()
            for path in paths:
                total += (counts := count(extract_loops(path, **WAYS[way]), decode(path).audio))
                row = " | ".join(str(counts[column]) for column in COLUMNS)
                print(f"| {way} | {path.stem} | {row} |", flush=True)
            print(f"| **{way}** | | " + " | ".join(f"**{total[c]}**" for c in COLUMNS) + " |")


if __name__ == "__main__":
    main()
