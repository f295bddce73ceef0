"""Random music in one key and tempo: bass lines, strums, chords, arpeggios and tunes."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .sound import SECONDS, Dice, chance, pick

SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 4, 5, 7, 9, 10))
GUITAR_STRINGS = (40, 45, 50, 55, 59, 64)
RHYTHMS = (
    "x.x.x.x.x.x.x.x.",
    "x.x.x.x.x.x.x.x.",
    "x...x...x...x...",
    "x.......x.......",
    "x.....x.x.......",
    "..x...x...x...x.",
    "x..x..x.x..x..x.",
    "x...x.x...x.x.x.",
    "x.xxx.xxx.xxx.xx",
    "xxxxxxxxxxxxxxxx",
    "x...............",
)


class Note(NamedTuple):
    start: float
    length: float
    pitch: int
    force: float


@dataclass(frozen=True)
class Score:
    """What the players of one song agree on. A step is a sixteenth note."""

    beat: float
    swing: float
    looseness: float
    tuning: float
    root: int
    scale: tuple[int, ...]
    chords: tuple[int, ...]
    chord_steps: int
    electronic: bool
    # A rhythm that the bass and the guitars play together, as in most rock.
    riff: str | None

    @property
    def steps(self) -> int:
        return int(SECONDS / self.beat * 4) + 1

    def time(self, dice: Dice, step: int) -> float:
        lateness = self.swing * (0, 0.5, 1, 0.5)[step % 4]
        return (step + lateness) * self.beat / 4 + abs(dice.normal(0, self.looseness))

    def pitch(self, degree: int) -> int:
        return self.root + self.scale[degree % 7] + 12 * (degree // 7)

    def chord_pitch(self, step: int, degree: int) -> int:
        return self.pitch(self.chords[step // self.chord_steps % len(self.chords)] + degree)


def make_score(dice: Dice) -> Score:
    electronic = chance(dice, 0.4)
    return Score(
        beat=60 / dice.uniform(68, 190),
        swing=dice.uniform(0.2, 0.67) if chance(dice, 0.15) else 0,
        looseness=0 if electronic else dice.uniform(0.003, 0.016),
        tuning=dice.uniform(-0.5, 0.5),
        root=int(dice.integers(12)),
        scale=pick(dice, SCALES),
        chords=tuple(pick(dice, [0, 0, 0, 1, 2, 3, 3, 4, 4, 5]) for _ in range(4)),
        chord_steps=pick(dice, [8, 16, 16, 32]),
        electronic=electronic,
        riff=pick(dice, RHYTHMS) if chance(dice, 0.15 if electronic else 0.45) else None,
    )


def _above(pitch: int, lowest: int) -> int:
    return lowest + (pitch - lowest) % 12


def strokes(dice: Dice, score: Score, rhythm: str | None = None) -> list[tuple[int, float]]:
    """Each stroke's step, and the seconds for which it is held."""
    if rhythm is None and chance(dice, 0.4):
        odds = np.tile([1, 0.25, 0.7, 0.35], 8) * dice.uniform(0.3, 1)
        rhythm = "x" + "".join("x" if chance(dice, odd) else "." for odd in odds[1:])
    rhythm = rhythm or pick(dice, RHYTHMS)
    steps = [step for step in range(score.steps + 32) if rhythm[step % len(rhythm)] == "x"]
    held = 1.0 if chance(dice, 0.55) else dice.uniform(0.4, 1)
    return [
        (step, (following - step) * score.beat / 4 * held)
        for step, following in pairwise(steps)
        if step < score.steps
    ]


def _note(dice: Dice, score: Score, step: int, length: float, pitch: int) -> Note:
    return Note(
        score.time(dice, step), length, pitch, 1 - dice.random() * (0.1 + score.looseness * 22)
    )


def bass_line(dice: Dice, score: Score) -> list[Note]:
    lowest, roaming = (
        pick(dice, [25, 28, 28, 28, 28, 31, 33, 35, 38]),
        pick(dice, [0, 0.15, 0.4, 0.7]),
    )
    notes = []
    for step, length in strokes(dice, score, score.riff):
        root = score.chord_pitch(step, 0)
        degree = pick(dice, [4, 4, 7, 2, 1, -1, 5]) if chance(dice, roaming) else 0
        pitch = _above(root, lowest) + score.chord_pitch(step, degree) - root
        notes.append(_note(dice, score, step, length, pitch))
    return notes


def strums(dice: Dice, score: Score, *, power: bool) -> list[Note]:
    """Open chords across six strings, or power chords on the low three."""
    sweep, fret = dice.uniform(0.002, 0.012), pick(dice, [0, 0, 0, 2, 5])
    notes = []
    for count, (step, length) in enumerate(strokes(dice, score, score.riff)):
        triad = [score.chord_pitch(step, degree) for degree in (0, 2, 4)]
        if power:
            pitches = [_above(triad[0], 40 + fret) + interval for interval in (0, 7, 12)]
        else:
            pitches = [min(_above(p, string + fret) for p in triad) for string in GUITAR_STRINGS]
            pitches = pitches[:1:-1] if count % 2 else pitches[dice.integers(2) :]
        stroke = _note(dice, score, step, length, 0)
        for order, pitch in enumerate(pitches):
            force = stroke.force * dice.uniform(0.75, 1)
            notes.append(Note(stroke.start + order * sweep, length, pitch, force))
    return notes


def chords(dice: Dice, score: Score, *, held: bool) -> list[Note]:
    lowest, degrees = int(dice.integers(46, 68)), (0, 2, 4, 6, 8)[: pick(dice, [3, 3, 4, 5])]
    left_hand = chance(dice, 0.3)
    notes = []
    for step, length in strokes(dice, score, "x".ljust(score.chord_steps, ".") if held else None):
        pitches = [_above(score.chord_pitch(step, degree), lowest) for degree in degrees]
        pitches += [pitches[0] - 12] * left_hand
        notes += [_note(dice, score, step, length, pitch) for pitch in pitches]
    return notes


def arpeggio(dice: Dice, score: Score) -> list[Note]:
    octave, ring = pick(dice, [36, 48, 48, 60, 60, 72]), pick(dice, [1, 1, 2, 3])
    shape = [pick(dice, [2, 4, 7, 9, 11]) for _ in range(pick(dice, [3, 4, 8]))]
    plucks = strokes(dice, score, pick(dice, ["x", "x.", "x.", "x.xx.xx."]))
    return [
        _note(
            dice,
            score,
            step,
            length * ring,
            octave + score.chord_pitch(step, shape[n % len(shape)]),
        )
        for n, (step, length) in enumerate(plucks)
    ]


def tune(dice: Dice, score: Score, centre: int, reach: int = 6) -> list[Note]:
    octave, degree = _above(score.root, centre - 6) - score.root, 0
    notes = []
    for step, length in strokes(dice, score):
        degree = int(np.clip(degree + pick(dice, [-3, -2, -1, -1, 0, 1, 1, 2, 3]), -reach, reach))
        notes.append(_note(dice, score, step, length, octave + score.pitch(degree)))
    return notes
