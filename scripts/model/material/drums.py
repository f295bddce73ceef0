"""Drum patterns, played on sampled kits and on a drum machine."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import signal

from .score import Note, Score
from .sound import (
    RATE,
    Dice,
    Sound,
    at_speed,
    chance,
    clock,
    decibels,
    noise,
    panned,
    pick,
    place,
    read,
    silence,
    spread,
)

# General MIDI numbers.
KICK, SNARE, HAT, OPEN_HAT, TOM, CRASH, RIDE, PERCUSSION = 36, 38, 42, 46, 45, 49, 51, 54
_KIT = {
    KICK: (35, 36),
    SNARE: (38, 39, 40),
    HAT: (42, 44),
    OPEN_HAT: (46,),
    TOM: (41, 43, 45, 47, 48, 50),
    CRASH: (49, 52, 55, 57),
    RIDE: (51, 53, 59),
}
_DRUM_OF = {pitch: drum for drum, pitches in _KIT.items() for pitch in pitches}
_NAMES = {
    PERCUSSION: "conga|bongo|cajon|tabla|shake|tamb|clav|cowbell|wood|maraca|djembe|snap|stick",
    KICK: r"kick|bassdrum|drum_bass|(^|_)bd|_k_",
    SNARE: r"snare|(^|_)sn|clap",
    OPEN_HAT: r"open|_op_|ohh",
    HAT: r"hat|hh|cymbal_(closed|pedal)",
    TOM: r"tom|^tm",
    RIDE: r"ride|^rd",
    CRASH: r"crash|splash|china|cymbal|^cb|^cra",
}
_LEVELS_DB = {KICK: (-4, 3), SNARE: (-6, 3), TOM: (-7, 0), CRASH: (-18, -5), PERCUSSION: (-18, -4)}
_KICKS = (
    "x...x...x...x...",
    "x.......x.......",
    "x.......x.x.....",
    "x.....x...x.....",
    "x...xx..",
    "x.xx..x.",
    "x.x.x.x.",
    "x..x.xx.x.x...x.",
    "x.x...x.x.x..xx.",
    "xx..",
)
_SNARES = ("....x.......x...",) * 5 + ("........x.......", "..x...x...x...x.", "...x..x....x..x.")

Kit = dict[int, list[Path]]


def sort_kit(paths: Iterable[Path]) -> Kit:
    """Samples by the drum that their names suggest."""
    kit: Kit = defaultdict(list)
    for path in sorted(paths):
        if path.suffix in (".wav", ".flac", ".aiff", ".ogg"):
            drums = [drum for drum, words in _NAMES.items() if re.search(words, path.stem.lower())]
            for drum in drums[:1]:
                kit[drum].append(path)
    return dict(kit)


def on_a_small_kit(notes: list[Note]) -> list[Note]:
    """General MIDI's drums, each as the nearest of those above."""
    return [note._replace(pitch=_DRUM_OF.get(note.pitch, PERCUSSION)) for note in notes]


def pattern(dice: Dice, score: Score) -> list[Note]:
    cymbal = pick(dice, [HAT, HAT, HAT, OPEN_HAT, OPEN_HAT, RIDE, CRASH, TOM])
    lines = {
        KICK: (_KICKS[0] if score.electronic and chance(dice, 0.4) else pick(dice, _KICKS), 0.92),
        SNARE: (pick(dice, _SNARES), 0.9),
        cymbal: (pick(dice, ["x.", "x.", "x", "x...", "..x.", "x.xx"]), 0.9),
        PERCUSSION: (pick(dice, ["x", "x..x..x.", "..x.", "."]), 0.3),
    }
    lines.setdefault(CRASH, ("x".ljust(pick(dice, [16, 32, 64]), "."), 0.35))
    lines.setdefault(OPEN_HAT, (pick(dice, ["..x.", "..............x."]), 0.3))
    fill = dice.integers(score.steps) if chance(dice, 0.35) else -99
    notes = []
    for drum, (line, odds) in lines.items():
        if not chance(dice, odds):
            continue
        extra = dice.random(32) < (pick(dice, [0, 0, 0.06, 0.15]) if drum != CRASH else 0)
        for step in range(score.steps):
            if line[step % len(line)] == "x" or extra[step % 32]:
                ghost = line[step % len(line)] != "x" and drum != KICK
                force = dice.uniform(0.35, 0.7) if ghost else dice.uniform(0.75 - step % 2 / 5, 1)
                notes.append(Note(score.time(dice, step), 2, drum, force))
    for step in range(max(fill, 0), fill + int(dice.integers(3, 9))):
        notes.append(Note(score.time(dice, step), 2, pick(dice, [TOM, TOM, SNARE]), 0.9))
    return notes or pattern(dice, score)


def _machine_drum(dice: Dice, drum: int) -> Sound:
    time = clock(RATE)

    def hiss(low: float, decay: float) -> Sound:
        band = signal.butter(2, [low, min(low * spread(dice, 2, 12), 20000)], "bandpass", fs=RATE)
        return signal.lfilter(*band, noise(dice, RATE)) * np.exp(-time / decay)

    def thump(pitch: float, fall: float, decay: float) -> Sound:
        glide = spread(dice, 0.006, 0.04)
        cycles = pitch * (time + fall * glide * (1 - np.exp(-time / glide)))
        body = np.sin(2 * np.pi * cycles) * np.exp(-((time / decay) ** dice.uniform(1, 3)))
        return np.tanh(body * spread(dice, 0.5, 4))

    if drum == KICK:
        sound = thump(dice.uniform(40, 68), spread(dice, 1.5, 9), spread(dice, 0.05, 0.3))
        sound = sound + hiss(1500, 0.005) * dice.random()
    elif drum == SNARE:
        sound = hiss(spread(dice, 500, 2500), spread(dice, 0.025, 0.15))
        sound = sound + thump(dice.uniform(150, 260), 0.6, 0.05) * dice.random()
    elif drum in (TOM, PERCUSSION):
        sound = thump(
            spread(dice, 75, 220) * (1 if drum == TOM else 4), 0.8, 0.12 if drum == TOM else 0.02
        )
    else:
        sound = hiss(spread(dice, 3500, 9000), spread(dice, 0.01, 0.04) * (1 if drum == HAT else 7))
    return (sound / np.abs(sound).max() * (1 - time)).astype(np.float32)[None]


def play_kit(dice: Dice, notes: list[Note], kits: list[Kit], machine: float) -> Sound:
    """Each drum comes from the first kit that has it, or by the odds `machine` is synthesised."""
    track, width = silence(), dice.random()
    for drum in sorted({note.pitch for note in notes}):
        paths = next((kit[drum] for kit in kits if drum in kit), None)
        if paths is None or chance(dice, machine):
            takes = [_machine_drum(dice, drum)]
        else:
            first, speed = dice.integers(len(paths)), 2 ** (dice.uniform(-5, 3) / 12)
            chosen = paths[first : first + (1 if machine else 2)]
            takes = [at_speed(read(path)[:, : 3 * RATE], speed) for path in chosen]
        damping = spread(dice, 0.08, 5)
        pan = 0 if drum in (KICK, SNARE) else dice.uniform(-width, width)
        takes = [panned(take * np.exp(-clock(take.shape[1]) / damping), pan) for take in takes]
        gain = decibels(dice, *_LEVELS_DB.get(drum, (-22, -5)))
        for note in notes:
            if note.pitch == drum:
                place(track, pick(dice, takes), note.start, gain * note.force**2)
    return track
