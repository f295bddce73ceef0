"""Plays a score: each part is one two-bar loop, laid out over the song and mixed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from scipy import signal

from scripts.demo_songs.instruments import RATE, TAU, Drum, Sound, Voice, band, clock

NOTES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
STEPS = 32
_TAIL = 2.0
_ACCENTS = {"X": 1.0, "x": 0.68, "o": 0.3}
_PEAK = 10 ** (-1.5 / 20)


@dataclass(frozen=True)
class Part:
    name: str
    # One character a cell: "#" where the part plays.
    layout: str
    # Loudness in dB, against the other parts.
    level: float
    # One character a sixteenth: X, x and o are loud, plain and ghosted hits.
    hits: Mapping[str, Drum] = field(default_factory=dict)
    # "step pitches length [velocity]", with commas between, in sixteenths.
    notes: str = ""
    voice: Voice | None = None
    pan: float = 0.0
    reverb: float = 0.0
    echo: float = 0.0
    # How far it ducks on each beat, and how far it swings from side to side.
    pump: float = 0.0
    sway: float = 0.0


@dataclass(frozen=True)
class Score:
    title: str
    genre: str
    bpm: int
    key: str
    # How late every other sixteenth comes, as a share of a sixteenth.
    swing: float
    parts: tuple[Part, ...]

    def frame(self, step: int) -> int:
        return round((step + self.swing * (step % 2)) * 15 / self.bpm * RATE)


def perform(score: Score) -> dict[str, Sound]:
    """Each part's track. They sum to the song."""
    tracks = {}
    for part in score.parts:
        rng = np.random.default_rng(list(f"{score.title} {part.name}".encode()))
        loop = _effects(score, part, _play(score, part, rng), rng)
        loop *= 10 ** (part.level / 20) / _loudness(loop[: score.frame(STEPS)])
        track = np.zeros((score.frame(STEPS * (len(part.layout) - 1)) + len(loop), 2))
        for cell, mark in enumerate(part.layout):
            if mark == "#":
                track[score.frame(STEPS * cell) :][: len(loop)] += loop
        tracks[part.name] = track
    gain = _PEAK / np.abs(sum(tracks.values())).max()
    return {name: track * gain for name, track in tracks.items()}


def _play(score: Score, part: Part, rng: Generator) -> Sound:
    loop = np.zeros((score.frame(STEPS) + round(_TAIL * RATE), 2))

    def place(frame: int, sound: Sound) -> None:
        loop[frame : frame + len(sound)] += sound.reshape(len(sound), -1)

    for pattern, drum in part.hits.items():
        for step, mark in enumerate(pattern.replace(" ", "")):
            if mark in _ACCENTS:
                place(score.frame(step), drum(rng) * _ACCENTS[mark] * rng.uniform(0.94, 1))
    if part.voice:
        for note in part.notes.split(","):
            start, pitches, length, *accent = note.split()
            held, velocity = float(length) * 15 / score.bpm, float(accent[0]) if accent else 1.0
            for finger, pitch in enumerate(pitches.split("+")):
                sound = part.voice(_hertz(pitch), held, velocity, rng)
                place(score.frame(int(start)) + finger * RATE // 400, sound)
    return loop


def _hertz(pitch: str) -> float:
    return 440 * 2 ** ((NOTES.index(pitch[:-1]) - 9) / 12 + int(pitch[-1]) - 4)


def _effects(score: Score, part: Part, dry: Sound, rng: Generator) -> Sound:
    beats = np.arange(len(dry)) / RATE * score.bpm / 60
    side = (part.pan + part.sway * np.sin(TAU * beats) + 1) * np.pi / 4
    dry = band(dry, 28, 18000) * np.stack([np.cos(side), np.sin(side)], axis=1)
    sound, darker = dry.copy(), band(dry.mean(axis=1), 400, 3500)
    for repeat in range(1, 5):
        delay = score.frame(6) * repeat // 2
        sound[delay:, repeat % 2] += part.echo * 0.5 ** (repeat - 1) * darker[:-delay]
    sound += part.reverb * signal.fftconvolve(sound, _room(rng), axes=0)[: len(sound)]
    # The duck starts just before the beat, so that it doesn't click.
    duck = np.maximum(np.exp(-((beats % 1 / 0.33) ** 2)), np.exp(-(((1 - beats % 1) / 0.02) ** 2)))
    return sound * (1 - part.pump * duck)[:, None]


def _room(rng: Generator) -> Sound:
    t = clock(1.5)[:, None]
    noise = rng.normal(size=(len(t), 2))
    room = band(noise, 250, 2500) * np.exp(-t / 0.24) + band(noise, 2500, 8000) * np.exp(-t / 0.1)
    room *= t > 0.018
    return room / np.sqrt((room**2).sum(axis=0))


def _loudness(sound: Sound) -> float:
    """Root mean square, weighted roughly as the ear weighs it."""
    treble = signal.sosfilt(signal.butter(1, 1700, "high", fs=RATE, output="sos"), sound, axis=0)
    return float(np.sqrt(np.mean(band(sound + 0.6 * treble, 45, 20000) ** 2)))
