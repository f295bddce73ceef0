"""Many singers from a few: recordings at other speeds, and sung or spoken words re-pitched."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyworld
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from . import effects
from .score import Score, tune
from .sound import (
    LENGTH,
    RATE,
    SECONDS,
    Dice,
    Sound,
    at_speed,
    at_unit_level,
    chance,
    noise,
    panned,
    pick,
    place,
    read,
    silence,
    spread,
    wander,
)

# The WORLD vocoder runs at half rate, in frames of 10 ms.
_RATE, _FRAME_MS = RATE // 2, 10.0
_FRAMES = int(SECONDS * 100) + 3
_PHRASE = 3 * RATE


class _Analysis(NamedTuple):
    pitch: np.ndarray
    envelope: np.ndarray
    breath: np.ndarray


def _trimmed(sound: Sound) -> Sound:
    loud = np.flatnonzero(uniform_filter1d(np.abs(sound[0]), 400) > 0.015)
    return sound[:1, max(loud[0] - 600, 0) : loud[-1] + 600] if len(loud) else sound[:1]


@cache
def _analyse(path: Path, phrase: int) -> _Analysis:
    sound = _trimmed(read(path)[:, phrase * _PHRASE : (phrase + 1) * _PHRASE])
    wave = at_unit_level(at_speed(sound, 2))[0].astype(np.float64)
    pitch, times = pyworld.dio(wave, _RATE, frame_period=_FRAME_MS)
    envelope = pyworld.cheaptrick(wave, pitch, times, _RATE)
    breath = pyworld.d4c(wave, pitch, times, _RATE)
    return _Analysis(pitch, envelope.astype(np.float32), breath.astype(np.float32))


def _words(dice: Dice, paths: list[Path], stretch: float) -> _Analysis:
    """A clip's worth of phrases, with their vowels drawn out."""
    pieces, frames = [], 0
    while frames < _FRAMES:
        path = pick(dice, paths)
        piece = _analyse(path, int(dice.integers(max(1, read(path).shape[1] // _PHRASE))))
        held = np.cumsum(np.where(piece.pitch > 0, stretch * spread(dice, 0.7, 1.5), 0.8))
        order = np.searchsorted(held, np.arange(held[-1]))
        pieces.append([values[order] for values in piece])
        frames += len(order)
    return _Analysis(*(np.concatenate(values)[:_FRAMES] for values in zip(*pieces, strict=True)))


def _melody(dice: Dice, score: Score, centre: int, spoken: np.ndarray, tuned: bool) -> np.ndarray:
    """Hertz by frame: notes joined by slides, with vibrato and the speaker's own inflection."""
    line = np.full(_FRAMES, float(centre))
    notes = tune(dice, score, centre, reach=4)
    for note in notes[:: 2 if len(notes) > 24 else 1]:
        line[int(note.start * 100) :] = note.pitch + score.tuning
    line = gaussian_filter1d(line, 0.7 if tuned else dice.uniform(1.5, 5))
    voiced = np.flatnonzero(spoken)
    if len(voiced) and not tuned:
        own = np.interp(np.arange(_FRAMES), voiced, 12 * np.log2(spoken[voiced]))
        line += np.clip(own - gaussian_filter1d(own, 10), -3, 3) * dice.uniform(0.2, 1)
        swell = np.clip(wander(dice, _FRAMES, 10), 0, 1) * dice.uniform(0, 0.9)
        line += swell * np.sin(np.arange(_FRAMES) * dice.uniform(0.3, 0.42))
        line += wander(dice, _FRAMES, 30) * dice.uniform(0.05, 0.3)
    return 440 * 2 ** ((line + noise(dice, _FRAMES) * 0.05 - 69) / 12) * (spoken > 0)


def resung(dice: Dice, score: Score, paths: list[Path], *, speech: bool) -> Sound:
    """The recordings' words in another throat and on other notes, at times in harmony."""
    words = _words(dice, paths, spread(dice, 1, 3) if speech else spread(dice, 0.7, 1.8))
    centre = int(dice.integers(45, 74))
    bins = np.arange(words.envelope.shape[1])
    throat = np.minimum(bins / spread(dice, 0.85, 1.22), bins[-1]).astype(int)
    # Singing out lifts the upper partials over the fundamental.
    effort = np.clip(bins / 60, 0.15, 1) ** dice.uniform(0, 2)
    envelope = np.ascontiguousarray(words.envelope[:, throat] * effort + 1e-12)
    breath = np.ascontiguousarray(words.breath[:, throat], np.float64) ** spread(dice, 0.5, 1.5)
    # Pop choruses are corrected to the exact pitch, and stacked.
    track, tuned = silence(), chance(dice, 0.6 if score.electronic else 0.25)
    for singer in range(pick(dice, [1, 2, 3] if tuned else [1, 1, 1, 2])):
        if speech or tuned or chance(dice, 0.4):
            pitch = _melody(dice, score, centre + 3 * singer, words.pitch, tuned)
        else:
            usual = np.median(words.pitch[words.pitch > 0]) if words.pitch.any() else 1
            pitch = words.pitch / usual * 440 * 2 ** ((centre + dice.uniform(-2, 2) - 69) / 12)
        wave = pyworld.synthesize(pitch, envelope, breath, _RATE, _FRAME_MS)
        voice = panned(at_speed(wave[None].astype(np.float32), 0.5), singer and dice.uniform(-1, 1))
        place(track, voice, 0, 0.75**singer)
    return track


def spoken(dice: Dice, paths: list[Path]) -> Sound:
    """Words one after another, as in a rap."""
    track, speed, time = silence(1), spread(dice, 0.8, 1.2), 0.0
    while time < SECONDS:
        word = at_speed(_trimmed(read(pick(dice, paths))), speed)
        place(track, at_unit_level(word), time)
        time += max(0.1, word.shape[1] / RATE - 0.05)
    return track


def with_air(dice: Dice, voice: Sound) -> Sound:
    """Hiss above the top of a dull recording, following its sibilants."""
    top = np.diff(voice.mean(0), 3, prepend=[0, 0, 0]).astype(np.float32) / 4
    envelope = np.sqrt(np.abs(uniform_filter1d(top * top, 300)))
    curve = effects.tone_curve(dice, 2, 10000, spread(dice, 12000, 18000))
    return voice + effects.filtered(noise(dice, 1, LENGTH) * envelope, curve) * spread(dice, 0.5, 3)


def with_rest(dice: Dice, voice: Sound) -> Sound:
    """A breath between two lines."""
    gate, start = np.ones(LENGTH, np.float32), dice.integers(LENGTH)
    gate[start : start + int(dice.uniform(0.2, 2) * RATE)] = 0
    return voice * uniform_filter1d(gate, 2000)
