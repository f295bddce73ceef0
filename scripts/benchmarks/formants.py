"""How far the notes, formants and loudness of transposed voices move, beside Rubber Band's.

Usage: python -m scripts.benchmarks.formants CORPUS [--semitones N ...] [--from SHARE] [--alone]
Needs `rubberband`, unless tuimix is measured `--alone`.
"""

import argparse
import importlib
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from tuimix.audio.decode import decode
from tuimix.audio.loudness import loudness
from tuimix.audio.resample import resample
from tuimix.audio.stretch import stretch_loop
from tuimix.music import Audio

RATE, SECONDS = 44100, 10


def excerpt(path: Path, share: float) -> Audio:
    """Ten seconds, from a second before that share of the file's energy has gone by."""
    recording = decode(path)
    audio, rate = recording.audio, recording.sample_rate
    energy = np.cumsum(np.square(audio, dtype=float).sum(axis=1))
    start = min(
        int(np.searchsorted(energy, share * energy[-1])) - rate, len(audio) - SECONDS * rate
    )
    return resample(audio[max(start, 0) :][: SECONDS * rate], rate, RATE)


def by_tuimix(before: Path, after: Path, semitones: int, *, formants: bool) -> None:
    audio = soundfile.read(before, dtype="float32")[0]
    moved = stretch_loop(audio, RATE, len(audio), RATE, semitones, formants=formants)
    soundfile.write(after, moved, RATE, "FLOAT")


def by_rubber_band(before: Path, after: Path, semitones: int, *, engine: str) -> None:
    words = ["rubberband", "-q", engine, "--formant", "--pitch", str(semitones), before, after]
    subprocess.run(list(map(str, words)), check=True, capture_output=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--semitones", type=int, nargs="+", default=[-6, -4, -2, 2, 4, 6])
    parser.add_argument("--from", dest="share", type=float, default=0.25)
    parser.add_argument("--alone", action="store_true")
    arguments = parser.parse_args()
    sys.path.insert(0, str(arguments.corpus))
    score_voice = importlib.import_module("score_voice").score_voice
    ways = {"tuimix": partial(by_tuimix, formants=True)}
    if not arguments.alone:
        ways["tuimix, formants off"] = partial(by_tuimix, formants=False)
        ways["Rubber Band R2"] = partial(by_rubber_band, engine="--fast")
        ways["Rubber Band R3"] = partial(by_rubber_band, engine="--fine")
    results = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, "before.wav"), Path(folder, "after.wav")
        for path in sorted((arguments.corpus / "voices").iterdir()):
            audio = excerpt(path, arguments.share)
            # Rubber Band turns down whatever would clip.
            audio = audio * np.float32(0.25 / np.abs(audio).max())
            soundfile.write(before, audio, RATE, "FLOAT")
            for name, way in ways.items():
                for semitones in arguments.semitones:
                    began = time.perf_counter()
                    way(before, after, semitones)
                    took = (time.perf_counter() - began) / len(audio) * RATE * SECONDS
                    score, moved = score_voice(before, after), soundfile.read(after)[0]
                    louder = loudness(moved, RATE) - loudness(audio, RATE)
                    results[name].append(
                        (score["formants"], score["notes"] - semitones, louder, took)
                    )
                rows = results[name][-len(arguments.semitones) :]
                cases = (f"{row[0]:+.2f}/{row[1]:+.2f}/{row[2]:+.1f}" for row in rows)
                print(f"{path.stem:22} {name:20}", *cases, flush=True)
    for name, rows in results.items():
        formants, notes, louder, took = np.abs(rows).T
        print(
            f"{name}: of {len(rows)}, formants within 0.5 in {(formants <= 0.5).sum()}"
            f" (mean {formants.mean():.2f}, worst {formants.max():.2f});"
            f" notes as asked in {(notes == 0).sum()};"
            f" loudness within 1 dB in {(louder <= 1).sum()} (worst {louder.max():.1f});"
            f" {np.median(took):.2f} s for {SECONDS} s"
        )


if __name__ == "__main__":
    main()
