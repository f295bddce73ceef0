"""How often a loop gets its true tempo, start and length, for each way that packs spoil one.

Usage: python -m scripts.benchmarks.sample_lengths CASES [--seed N]
The loops are cut from the true parts of the cases that keep to a sequencer.
"""

import argparse
import json
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from tuimix.analysis.samples.reading import read_sample
from tuimix.audio.decode import Recording, decode
from tuimix.music import Audio

RATE = 44100
# A tempo is right within this share, and a start within so many seconds.
TEMPO_SLACK, START_SLACK = 0.001, 0.005


@dataclass(frozen=True)
class Case:
    audio: Audio
    bpm: float
    beats: int
    name: str
    start: float = 0.0


Dice = np.random.Generator


def _first(beats: int, case: Case, dice: Dice) -> Case:
    return replace(case, audio=case.audio[: round(beats * 60 / case.bpm * RATE)], beats=beats)


def _usual(case: Case, dice: Dice) -> Case:
    return _first(int(dice.choice([4, 8, 16])), case, dice)


def _odd(case: Case, dice: Dice) -> Case:
    return _first(int(dice.choice([2, 12, 24])), case, dice)


def _reverb(case: Case, dice: Dice) -> Case:
    seconds = np.linspace(0, 1, round(dice.uniform(0.4, 2.5) * RATE))[:, None]
    room = dice.normal(size=(len(seconds), 2)) * 10 ** (-3 * seconds)
    room *= dice.uniform(0.2, 0.6) / np.linalg.norm(room, axis=0)
    room[0] = 1
    return replace(case, audio=fftconvolve(case.audio, room, axes=0).astype(np.float32))


def _silence(case: Case, dice: Dice) -> Case:
    return replace(
        case, audio=np.pad(case.audio, ((0, round(dice.uniform(0.1, 2) * RATE)), (0, 0)))
    )


def _short(case: Case, dice: Dice) -> Case:
    return replace(case, audio=case.audio[: -round(15 / case.bpm * RATE)])


def _named(pattern: str, case: Case, dice: Dice) -> Case:
    wrong = round(case.bpm * dice.choice([0.83, 0.91, 1.07, 1.19]))
    return replace(case, name=pattern.format(bpm=f"{case.bpm:g}", wrong=wrong))


def _steps(name: str, *steps: Callable[[Case, Dice], Case]) -> Callable[[Case, Dice], Case]:
    def spoil(case: Case, dice: Dice) -> Case:
        for step in steps:
            case = step(case, dice)
        return _named(name, case, dice)

    return spoil


WAYS = {
    "its tempo in its name": _steps("x_{bpm}bpm", _usual),
    "a bare number": _steps("x 07 {bpm}", _usual),
    "named, with a reverb's tail": _steps("x_{bpm}bpm", _usual, _reverb),
    "named, with silence after it": _steps("x_{bpm}bpm", _usual, _silence),
    "named, of two beats, three bars or six": _steps("x_{bpm}bpm", _odd),
    "named, a sixteenth short": _steps("x_{bpm}bpm", _usual, _short),
    "a wrong tempo in its name": _steps("x_{wrong}bpm", _usual),
    "nothing stated": _steps("x", _usual),
    "nothing stated, with a reverb's tail": _steps("x", _usual, _reverb),
    "nothing stated, a sixteenth short": _steps("x", _usual, _short),
}


def loops(cases: Path, dice: Dice) -> Iterator[Case]:
    """Six bars of each part, from somewhere that it plays all through."""
    for path in sorted([*cases.glob("s*/parts/*"), *cases.glob("record-*/parts/*")]):
        truth, audio = json.loads((path.parents[1] / "truth.json").read_text()), decode(path).audio
        bar = 240 / truth["bpm"] * RATE
        lines = np.arange(truth["first_downbeat"] * RATE, len(audio), bar).round().astype(int)
        levels = np.array([each.std() for each in np.split(audio, lines)[1:-1]])
        playing = [
            n for n in range(0, len(levels) - 5, 2) if levels[n : n + 6].min() > levels.max() / 6
        ]
        if playing:
            first = lines[dice.choice(playing)]
            name = f"{path.parents[1].name}/{path.stem}"
            yield Case(audio[first : first + round(6 * bar)].copy(), truth["bpm"], 24, name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    dice, rows, costs = np.random.default_rng(arguments.seed), defaultdict(list), []
    for loop in loops(arguments.cases, dice):
        for way, spoil in WAYS.items():
            case, before = spoil(loop, dice), time.process_time()
            found = read_sample(Path("/none", f"{case.name}.wav"), Recording(case.audio, RATE, ""))
            costs.append(time.process_time() - before)
            ratio = found.bpm / case.bpm if found and found.bpm else 0
            octave = next((n for n in (0.5, 1, 2) if abs(ratio / n - 1) < TEMPO_SLACK), 0)
            fits = bool(found and octave and found.beats == case.beats * octave)
            fits = fits and abs(found.start - case.start) < START_SLACK
            rows[way].append((1, fits and octave == 1, fits and octave != 1, not ratio))
            if not fits:
                said = found and (found.bpm, found.beats, round(found.start, 3), found.sure)
                print(f"{way}, {loop.name}, {case.beats} beats at {case.bpm:g}: {said}")
    print("\n| loop | files | right | half or double | taken for no loop |\n" + "| --- " * 5 + "|")
    for way, results in rows.items():
        print("| " + " | ".join([way, *map(str, np.sum(results, axis=0))]) + " |")
    print(f"CPU seconds for each: median {np.median(costs):.2f}, most {max(costs):.2f}")


if __name__ == "__main__":
    main()
