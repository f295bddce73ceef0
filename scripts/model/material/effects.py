"""Studio effects with random settings. Tails wrap round the clip, as they do in a loop."""

from functools import cache

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from .sound import (
    LENGTH,
    RATE,
    Dice,
    Sound,
    at_unit_level,
    chance,
    clock,
    decibels,
    noise,
    panned,
    pick,
    silence,
    spread,
    wander,
)

_HERTZ = np.maximum(fft.rfftfreq(LENGTH, 1 / RATE), 1).astype(np.float32)
_OCTAVES = np.log2(_HERTZ)


def tone_curve(dice: Dice, depth_db: float, low: float = 10, high: float = 40000) -> Sound:
    """Gains by frequency: random bumps, between a low and a high cut."""
    knots = np.linspace(4.5, 14.5, dice.integers(6, 28))
    bumps = np.interp(_OCTAVES, knots, 10 ** (dice.normal(0, depth_db, len(knots)) / 20))
    below, above = np.square(low / _HERTZ), np.square(np.square(_HERTZ / high))
    return bumps.astype(np.float32) / np.sqrt((1 + below * below) * (1 + above * above))


def filtered(sound: Sound, curve: Sound) -> Sound:
    return fft.irfft(fft.rfft(sound) * curve)


def saturate(sound: Sound, drive: float, bias: float = 0.0) -> Sound:
    return np.tanh(at_unit_level(sound) * drive + bias) - float(np.tanh(bias))


def amplifier(dice: Dice, sound: Sound, drive: float, low: float) -> Sound:
    """A valve stage into a speaker cabinet."""
    sound = filtered(
        sound.mean(0, keepdims=True), tone_curve(dice, 3, spread(dice, low / 2, low * 4))
    )
    cabinet = tone_curve(dice, 4, low, spread(dice, 2800, 7000))
    return filtered(saturate(sound, drive, dice.uniform(0, 0.6)), cabinet)


def compress(dice: Dice, sound: Sound) -> Sound:
    sound = at_unit_level(sound)
    power = np.square(sound).mean(0).reshape(-1, 64).mean(1)
    power = np.abs(uniform_filter1d(power, int(spread(dice, 12, 100)), mode="wrap"))
    gain = (1 + power / spread(dice, 0.03, 1)) ** -dice.uniform(0.2, 0.45)
    return sound * np.repeat(uniform_filter1d(gain, 5), 64)


def chorus(dice: Dice, sound: Sound) -> Sound:
    mono, turn = sound.mean(0), clock(LENGTH) * (2 * np.pi * spread(dice, 0.2, 3))
    index, depth = np.arange(LENGTH), spread(dice, 15, 120)
    sides = [
        np.interp(index - dice.uniform(200, 1200) - depth * np.sin(turn + phase), index, mono)
        for phase in (0, 2)
    ]
    return sound + np.array(sides, np.float32) * dice.uniform(0.4, 1)


def _delayed(sound: Sound, samples: Sound) -> Sound:
    index = np.arange(LENGTH)
    return np.array([np.interp(index - samples, index, side) for side in sound], np.float32)


def vibrato(dice: Dice, sound: Sound) -> Sound:
    """A soloist's wavering pitch, which a network would otherwise take for a singer's."""
    turn = clock(LENGTH) * (2 * np.pi * dice.uniform(4.5, 7)) + wander(dice, LENGTH, 12)
    swell = np.clip(wander(dice, LENGTH, 10) + 0.6, 0, 1)
    drift = uniform_filter1d(wander(dice, LENGTH, 25), 3000) * spread(dice, 5, 60)
    return _delayed(sound, np.sin(turn) * swell * spread(dice, 8, 35) + drift)


def _bent(sound: Sound, semitones: Sound) -> Sound:
    reached = np.cumsum(2 ** (semitones / 12), dtype=np.float64) % LENGTH
    return _delayed(sound, (np.arange(LENGTH) - reached).astype(np.float32))


def slides(dice: Dice, sound: Sound) -> Sound:
    """Bent strings and portamento: a sliding pitch is not always a singer's."""
    semitones = np.zeros(LENGTH, np.float32)
    for start in dice.integers(LENGTH, size=dice.integers(3, 12)):
        semitones[start : start + int(spread(dice, 0.08, 0.6) * RATE)] = pick(dice, [-2, -1, 1, 2])
    return _bent(sound, uniform_filter1d(semitones, int(spread(dice, 0.03, 0.2) * RATE)))


def build_up(dice: Dice, sound: Sound, beat: float) -> Sound:
    """A pitch that climbs or falls again and again, as before a drop."""
    period = beat * pick(dice, [0.5, 1, 1, 2, 4, 16])
    return _bent(sound, (clock(LENGTH) % period / period - 0.5) * dice.uniform(-8, 8))


def doubled(dice: Dice, sound: Sound) -> Sound:
    """The same part played again on each side, never quite in time or in tune."""
    mono = sound.mean(0, keepdims=True)
    lags = (uniform_filter1d(wander(dice, LENGTH, 14), 6000) * 250 + 700 for _ in range(2))
    return sound * dice.random() + np.vstack([_delayed(mono, lag) for lag in lags])


def stacked(dice: Dice, sound: Sound) -> Sound:
    """Many takes in unison across the stereo field. They blur a voice until it is like a pad."""
    mono, track = sound.mean(0, keepdims=True), silence()
    for pan in np.linspace(-1, 1, dice.integers(3, 7)) * dice.uniform(0.5, 1):
        lag = uniform_filter1d(wander(dice, LENGTH, 14), 6000) * spread(dice, 80, 350)
        track += panned(_delayed(mono, lag + dice.uniform(0, 1800)), pan)
    return track


def echo(dice: Dice, sound: Sound, beat: float) -> Sound:
    delay = int(pick(dice, [0.2, 0.5, 0.75, 1]) * beat * RATE)
    gain, result = dice.uniform(0.15, 0.5), sound * np.ones((2, 1), np.float32)
    bounces = chance(dice, 0.5)
    for repeat in (1, 2, 3):
        sides = repeat % 2 if bounces else slice(None)
        result[sides] += np.roll(sound.mean(0), delay * repeat) * gain**repeat
    return result


def duck(dice: Dice, sound: Sound, beat: float) -> Sound:
    """The pumping of a compressor keyed by a kick on each beat."""
    phase = clock(LENGTH) % beat / beat
    opening = np.maximum(np.minimum(phase / dice.uniform(0.3, 0.8), 1) ** 2, 1 - phase * 60)
    return sound * np.minimum(uniform_filter1d(opening, 200) + dice.uniform(0, 0.4), 1)


def ring(dice: Dice, sound: Sound) -> Sound:
    """Low resonances, as of undamped drum shells in a small room."""
    curve = np.ones(len(_HERTZ), np.complex64)
    for _ in range(dice.integers(2, 7)):
        distance = (_HERTZ - spread(dice, 50, 260)) / spread(dice, 1.5, 8)
        curve += dice.uniform(-1, 1) * spread(dice, 2, 7) / (1 + 1j * distance)
    return fft.irfft(fft.rfft(sound) * curve)


def body(dice: Dice, sound: Sound) -> Sound:
    """A hollow body or a closed cabinet: each stroke makes it boom, in the range of the bass."""
    lowest, curve = spread(dice, 85, 130), np.ones(len(_HERTZ), np.complex64)
    for ratio in (1, dice.uniform(1.5, 2.2), dice.uniform(2.3, 4)):
        distance = (_HERTZ - lowest * ratio) / spread(dice, 4, 25)
        curve += spread(dice, 0.7, 6) / (1 + 1j * distance)
    envelope = uniform_filter1d(np.abs(np.diff(sound.mean(0), prepend=np.float32(0))), 200)
    strokes = np.maximum(envelope - np.roll(uniform_filter1d(envelope, 2000), 1000) * 1.3, 0)
    knock = filtered(strokes[None] * noise(dice, 1, LENGTH), tone_curve(dice, 2, 70, 400))
    knocked = at_unit_level(sound) + at_unit_level(knock) * spread(dice, 0.02, 0.35)
    return fft.irfft(fft.rfft(knocked) * curve)


@cache
def _room(number: int) -> Sound:
    """The spectrum of a stereo impulse response. Higher numbers are larger rooms."""
    dice = np.random.default_rng(number)
    decay = 0.15 * 1.04**number
    time = clock(min(LENGTH, int(decay * RATE) + 2000))
    hiss = noise(dice, 2, len(time))
    dark = uniform_filter1d(hiss, dice.integers(4, 14)) * 3
    tail = dark * np.exp(-6.9 * time / decay) + hiss * np.exp(-14 * time / decay) * dice.random()
    tail[:, : int(dice.uniform(0.003, 0.03) * RATE)] = 0
    return fft.rfft(tail / np.sqrt(np.square(tail).sum() / 2), LENGTH)


def finish(dice: Dice, sound: Sound, *, low: float, wet: float, largest_room: int = 80) -> Sound:
    """Equalise, and with probability `wet` add a room."""
    spectrum = fft.rfft(sound) * tone_curve(dice, 2.5, low)
    if chance(dice, wet):
        send = spectrum.mean(0) * np.minimum(_HERTZ / spread(dice, 40, 400), 1)
        spectrum = spectrum + send * _room(dice.integers(largest_room)) * decibels(dice, -20, -2)
    return fft.irfft(spectrum)
