"""Synthesisers and plucked strings, each note read from a table of its changing waveform."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import fft

from .effects import filtered, tone_curve
from .score import Note
from .sound import (
    LENGTH,
    RATE,
    SECONDS,
    Dice,
    Sound,
    at_speed,
    at_unit_level,
    chance,
    clock,
    hertz,
    noise,
    panned,
    pick,
    place,
    silence,
    spread,
    wander,
)

TABLE = 2048
STAGES = 12
HARMONICS = np.arange(1, 400, dtype=np.float32)


def _table(partials: Sound, frequency: float) -> Sound:
    """One cycle for each row of partials, leaving out those that would alias."""
    audible = partials * (frequency * HARMONICS < 19000)
    return fft.irfft(np.pad(audible, ((0, 0), (1, 0))), TABLE).astype(np.float32).ravel() * TABLE


def _oscillate(table: Sound, cycles: np.ndarray, stage: Sound) -> Sound:
    """Read the table, moving through its rows as `stage` goes from 0 to 1."""
    row = np.clip(stage, 0, 0.999) * (STAGES - 1)
    whole = row.astype(np.int32)
    index = ((cycles * TABLE).astype(np.int32) & (TABLE - 1)) + whole * TABLE
    first = table.take(index)
    return first + (table.take(index + TABLE) - first) * (row - whole.astype(np.float32))


def _gate(time: Sound, length: float, attack: float, release: float) -> Sound:
    return np.minimum(time / attack, 1) * np.clip(1 - (time - length) / release, 0, 1) ** 2


def _perform(notes: list[Note], voice: Callable[[int, float, int], Sound]) -> Sound:
    """A voice is given the pitch, the length, and the pitch before, from which it may slide."""
    track, remembered = silence(), cache(voice)
    for before, note in pairwise([notes[-1], *notes]):
        sound = remembered(note.pitch, round(min(note.length, SECONDS), 2), before.pitch)
        place(track, sound, note.start, note.force)
    return track


def _waveform(dice: Dice, low: bool) -> Sound:
    saw = 1 / HARMONICS
    drawbars = np.isin(HARMONICS, (1, 2, 3, 4, 6, 8)) * dice.random(len(HARMONICS)) ** 2
    shapes = [
        saw,
        saw,
        saw * (HARMONICS % 2),
        saw * np.sin(np.pi * HARMONICS * dice.uniform(0.08, 0.45)),
        saw**2 * (HARMONICS % 2),
        saw ** dice.uniform(0.5, 2) * np.exp(noise(dice, len(HARMONICS)) * 0.7),
        saw ** dice.uniform(2.5, 6),
        saw**4 if low else drawbars + saw**6,
    ]
    return pick(dice, shapes).astype(np.float32)


def synthesiser(dice: Dice, notes: list[Note], tuning: float, role: str) -> Sound:
    """Subtractive or FM. `role` is "bass", "pad" or "lead"."""
    low, pad = role == "bass", role == "pad"
    shape = _waveform(dice, low)
    closed = spread(dice, 80, 1500) if low else spread(dice, 300, 7000)
    cutoffs = closed * spread(dice, 1.1, 14) ** np.linspace(0, 1, STAGES)[:, None]
    damping, poles = spread(dice, 0.2, 1.5), pick(dice, [1, 1, 2])
    sweep, wobble = spread(dice, 0.04, 1.0), spread(dice, 0.3, 7) * chance(dice, 0.15)
    attack = spread(dice, 0.01, 0.6) if pad else spread(dice, 0.002, 0.02)
    release = spread(dice, 0.01, 0.1 if low else 0.5)
    decay, sustain = spread(dice, 0.08, 1.2), 1 if pad else pick(dice, [0.0, 0.3, 0.7, 1, 1])
    voices = pick(dice, [1, 1, 1, 2] if low else [1, 1, 2, 3, 4])
    detune, width = spread(dice, 0.002, 0.014), dice.random() * (not low or chance(dice, 0.3))
    vibrato = spread(dice, 0.002, 0.012) * (role == "lead" and chance(dice, 0.2))
    bend = dice.uniform(-0.15, 0.5) * chance(dice, 0.15)
    ratio = pick(dice, [1, 2, 3] if low else [1, 2, 3, 3.5, 7, 1.41]) * chance(dice, 0.15)
    index = spread(dice, 0.5, 4)
    slide = spread(dice, 0.02, 0.2) * chance(dice, 0.4 if low else 0.15)

    def voice(pitch: int, length: float, before: int) -> Sound:
        frequency, time = hertz(pitch + tuning), clock(int((length + release) * RATE))
        stage = 0.5 - 0.5 * np.cos(2 * np.pi * wobble * time) if wobble else np.exp(-time / sweep)
        drift = vibrato / 35 * np.sin(35 * time) + bend * 0.03 * (1 - np.exp(-time / 0.03))
        if slide:
            drift += (2 ** ((before - pitch) / 12) - 1) * slide * (1 - np.exp(-time / slide))
        cycles = (time + drift) * frequency
        if ratio:
            turn = 2 * np.pi * cycles
            sound = np.sin(turn + index * (stage + 0.2) * np.sin(ratio * turn))[None]
        else:
            near = 1j * HARMONICS * frequency / np.maximum(cutoffs, frequency * 0.8)
            table = _table(1j * shape / (1 + damping * near + near**2) ** poles, frequency)
            sound = np.zeros((2, len(time)), np.float32)
            for side in np.linspace(-1, 1, voices).tolist() if voices > 1 else [0.0]:
                phase = cycles * (1 + side * detune) + dice.random() * side
                sound += panned(_oscillate(table, phase, stage), side * width)
        envelope = sustain + (1 - sustain) * np.exp(-time / decay)
        return sound * (envelope * _gate(time, length, attack, release))

    return _perform(notes, voice)


def string(dice: Dice, notes: list[Note], tuning: float, *, low: bool) -> Sound:
    """A plucked string whose upper partials die first. No two plucks are alike."""
    slope, pickup = dice.uniform(0.8, 2.0), dice.uniform(0.06, 0.28)
    ring, dulling = spread(dice, 0.25, 3), spread(dice, 0.001, 0.012 if low else 0.004)
    release, scrape = spread(dice, 0.015, 0.08), spread(dice, 0.01, 0.3)
    fundamental = spread(dice, 0.3, 2.5)
    ages = 3 * np.linspace(0, 1, STAGES, dtype=np.float32)[:, None] ** 3
    track = silence(1)
    for note in notes:
        frequency = hertz(note.pitch + tuning + dice.normal(0, 0.04))
        time = clock(int((min(note.length, 3) + release) * RATE))
        plucked = np.sin(np.pi * HARMONICS * dice.uniform(0.12, 0.22)) / HARMONICS**slope
        partials = plucked * np.sin(np.pi * HARMONICS * pickup) * np.exp(2j * noise(dice, 399))
        partials[0] *= fundamental
        partials /= np.linalg.norm(partials)
        table = _table(partials * np.exp(-ages * dulling * HARMONICS * frequency), frequency)
        cycles = (time + 0.0005 * (1 - np.exp(-time / 0.08))) * frequency + dice.random()
        sound = _oscillate(table, cycles, np.cbrt(time / 3)) * np.exp(-time / ring)
        sound *= _gate(time, min(note.length, 3), 0.006 if low else 0.002, release)
        click = np.convolve(noise(dice, 600), np.hanning(24 if low else 5) / 2, "same")
        sound[:600] += click * np.exp(-time[:600] / 0.004) * scrape
        place(track, sound, note.start, note.force)
    return track


def sampler(notes: list[Note], sample: Sound, root: float) -> Sound:
    """A recorded note, taken to be at the pitch `root`."""

    def voice(pitch: int, length: float, before: int) -> Sound:
        speed = 2 ** ((pitch - root) / 12)
        sound = at_speed(sample[:, : int((length + 0.04) * RATE * speed)], speed)
        return sound * _gate(clock(sound.shape[1]), length, 0.001, 0.04)

    return _perform(notes, voice)


def riser(dice: Dice) -> Sound:
    """Noise through a sweeping filter, as before a drop."""
    hiss, turn = noise(dice, 2, LENGTH), wander(dice, LENGTH, dice.integers(3))
    position = (turn - turn.min()) / np.ptp(turn) * 4
    lowest, step, sound = spread(dice, 150, 1500), spread(dice, 1.3, 2), silence()
    for band in range(5):
        curve = tone_curve(dice, 1, lowest * step**band, lowest * step ** (band + 1))
        sound += at_unit_level(filtered(hiss, curve)) * np.maximum(1 - np.abs(position - band), 0)
    return sound * (position + 0.5)
