"""The band. Drums give one hit; pitched voices take hertz, seconds held and a velocity to 1."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

RATE = 44100
Sound = NDArray[np.float64]
Drum = Callable[[Generator], Sound]
Voice = Callable[[float, float, float, Generator], Sound]
TAU = 2 * np.pi


def clock(seconds: float) -> Sound:
    return np.arange(round(seconds * RATE)) / RATE


def band(sound: Sound, low: float, high: float) -> Sound:
    sections = signal.butter(2, (low, high), "bandpass", fs=RATE, output="sos")
    return signal.sosfilt(sections, sound, axis=0)


def _gate(t: Sound, attack: float, held: float) -> Sound:
    """Rises over `attack`, and falls from `held` to silence at the end of `t`."""
    return np.minimum(t / attack, 1) * np.clip((t[-1] - t) / (t[-1] - held), 0, 1) ** 2


def _phase(hertz: Sound) -> Sound:
    return TAU * np.cumsum(hertz) / RATE


def _filtered_saw(phase: Sound, hertz: float, cutoff: Sound, peak: float, even: float = 1) -> Sound:
    """A saw through a moving resonant low-pass, summed from partials so that nothing aliases."""
    wave, first = np.zeros_like(phase), (hertz / cutoff) ** 2
    # Each partial's sine follows from the two below it, which is far quicker than working it out.
    below, sine, step = np.zeros_like(phase), np.sin(phase), 2 * np.cos(phase)
    for partial in range(1, int(min(17000, 5 * cutoff.max()) / hertz) + 1):
        square = partial**2 * first
        damping = np.sqrt(((1 - square) ** 2 + square / peak**2) * (1 + square / 4))
        wave += (1 if partial % 2 else even) / partial * sine / damping
        below, sine = sine, step * sine - below
    return wave


def kick(hertz: float, ring: float) -> Drum:
    def hit(rng: Generator) -> Sound:
        t = clock(ring * 3.5)
        pitch = hertz + 110 * np.exp(-t / 0.025) + 500 * np.exp(-t / 0.003)
        body = np.tanh(1.8 * np.sin(_phase(pitch)) * np.exp(-t / ring))
        beater = band(rng.normal(size=len(t)), 1500, 6000) * np.exp(-t / 0.005)
        return (body + 0.35 * beater) * _gate(t, 0.0004, ring * 2)

    return hit


def snare(hertz: float, ring: float, top: float) -> Drum:
    def hit(rng: Generator) -> Sound:
        t = clock(ring * 6)
        phase = _phase(hertz * (1 + 0.4 * np.exp(-t / 0.008)))
        skin = (np.sin(phase) + 0.5 * np.sin(1.74 * phase)) * np.exp(-t / 0.04)
        wires = band(rng.normal(size=len(t)), 1100, top) * np.exp(-t / ring)
        return 0.75 * np.tanh(0.9 * skin + 1.1 * wires) * _gate(t, 0.0004, ring * 4)

    return hit


def clap(rng: Generator) -> Sound:
    t = clock(0.4)
    hands = sum((t >= at) * np.exp(-np.abs(t - at) / 0.004) for at in (0, 0.009, 0.019))
    room = 0.6 * (t >= 0.026) * np.exp(-np.abs(t - 0.026) / 0.06)
    return 0.8 * band(rng.normal(size=len(t)), 850, 4200) * (hands + room) * _gate(t, 0.0004, 0.3)


def hat(ring: float, level: float) -> Drum:
    def hit(rng: Generator) -> Sound:
        t = clock(ring * 6)
        modes = rng.uniform((4000, 0), (15000, TAU), (60, 2))
        metal = sum(np.sin(TAU * hertz * t + start) for hertz, start in modes) / 6
        shimmer = band(metal + rng.normal(size=len(t)), 6500, 14000)
        return level * shimmer * np.exp(-t / ring) * _gate(t, 0.0005, ring * 4)

    return hit


def shaker(rng: Generator) -> Sound:
    t = clock(0.14)
    swish = t / 0.009 * np.exp(-t / 0.014)
    return 0.3 * band(rng.normal(size=len(t)), 4500, 10500) * swish * _gate(t, 0.001, 0.1)


def conga(hertz: float) -> Drum:
    def hit(rng: Generator) -> Sound:
        t = clock(0.3)
        phase = _phase(hertz * (1 + 0.12 * np.exp(-t / 0.012)))
        skin = np.sin(phase) * np.exp(-t / 0.06) + 0.3 * np.sin(2.3 * phase) * np.exp(-t / 0.02)
        palm = band(rng.normal(size=len(t)), 900, 4000) * np.exp(-t / 0.006)
        return 0.4 * (skin + palm) * _gate(t, 0.0005, 0.2)

    return hit


def rubber_bass(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.03)
    phase = TAU * hertz * t
    growl = _filtered_saw(phase, hertz, 260 + 1500 * velocity * np.exp(-t / 0.06), 2.0)
    return np.tanh(0.7 * growl + 0.6 * np.sin(phase)) * _gate(t, 0.003, held) * velocity**0.5


def round_bass(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.06)
    phase = _phase(hertz * (1 + 0.012 * np.exp(-t / 0.03)))
    string = _filtered_saw(phase, hertz, 190 + 500 * np.exp(-t / 0.07), 0.8) + np.sin(phase) / 2
    return np.tanh(string * np.exp(-t / 0.9)) * _gate(t, 0.005, held) * velocity


def electric_piano(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.15)
    phase = TAU * hertz * t
    bark = (0.5 + 1.7 * velocity * np.exp(-t / 0.35)) * np.sin(phase)
    tine = 0.1 * np.sin(7 * phase) * np.exp(-t / 0.06)
    return (np.sin(phase + bark) * np.exp(-t / 1.3) + tine) * _gate(t, 0.002, held) * velocity


def clavinet(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.025)
    wah = 750 + 2600 * velocity * (1 - np.exp(-t / 0.012)) * np.exp(-t / 0.08)
    string = _filtered_saw(TAU * hertz * t, hertz, wah, 3.0, even=0.6)
    return band(string, 300, 9000) * np.exp(-t / 0.25) * _gate(t, 0.001, held) * velocity


def _ensemble(
    t: Sound, hertz: float, cutoff: Sound, cents: tuple[int, ...], rng: Generator
) -> Sound:
    """Detuned saws, spread from left to right, with a vibrato that arrives late."""
    sound = np.zeros((len(t), 2))
    for detune, side in zip(cents, np.linspace(0.15, 0.85, len(cents)), strict=True):
        vibrato = 8 * np.minimum(t / 0.5, 1) * np.sin(TAU * rng.uniform(4.6, 5.6) * t)
        phase = _phase(hertz * 2 ** ((detune + vibrato) / 1200)) + rng.uniform(0, TAU)
        sound += np.outer(_filtered_saw(phase, hertz, cutoff, 0.9), (1 - side, side))
    return sound


def brass(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.07)
    lips = 700 + 4200 * (1 - np.exp(-t / 0.025)) * (0.6 + 0.4 * np.exp(-t / 0.12))
    section = _ensemble(t, hertz, lips, (-7, 0, 6), rng)
    section += 0.6 * _ensemble(t, hertz / 2, lips * 0.7, (4, -5), rng)
    return section * _gate(t, 0.012, held)[:, None] * velocity


def strings(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.25)
    opening = 1300 + 1500 * np.minimum(t / held, 1)
    section = _ensemble(t, hertz, opening, (-13, 6, 0, -5, 12), rng)
    return section * _gate(t, 0.04, held)[:, None] * velocity


def pluck(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.12)
    closing = 1100 + 6000 * velocity * np.exp(-t / 0.07)
    pair = _ensemble(t, hertz, closing, (-8, 0, 8), rng)
    return pair * (np.exp(-t / 0.3) * _gate(t, 0.002, held))[:, None] * velocity


def vibraphone(hertz: float, held: float, velocity: float, rng: Generator) -> Sound:
    t = clock(held + 0.35)
    bar = sum(
        level * np.sin(TAU * hertz * ratio * t) * np.exp(-t / ring)
        for ratio, level, ring in ((1, 1, 0.9), (4, 0.35, 0.2), (10, 0.1, 0.04))
    )
    return bar * (1 + 0.2 * np.sin(TAU * 4.5 * t)) * _gate(t, 0.0015, held) * velocity
