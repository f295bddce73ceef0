"""What every maker of material shares: the clip's size, reading files, and throwing dice."""

import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

RATE = 44100
LENGTH = 1 << 18
SECONDS = LENGTH / RATE

Sound: TypeAlias = NDArray[np.float32]
Dice: TypeAlias = np.random.Generator
Item = TypeVar("Item")


def pick(dice: Dice, items: Sequence[Item]) -> Item:
    return items[dice.integers(len(items))]


def chance(dice: Dice, probability: float) -> bool:
    return bool(dice.random() < probability)


def spread(dice: Dice, low: float, high: float) -> float:
    """A number between two others, evenly in ratio."""
    return float(np.exp(dice.uniform(np.log(low), np.log(high))))


def decibels(dice: Dice, low: float, high: float) -> float:
    """A gain between two levels."""
    return float(10 ** (dice.uniform(low, high) / 20))


def noise(dice: Dice, *shape: int) -> Sound:
    return dice.standard_normal(shape, dtype=np.float32)


def wander(dice: Dice, length: int, turns: float) -> Sound:
    """A random curve of about unit size that changes direction so many times."""
    points = noise(dice, int(turns) + 2)
    line = np.interp(np.linspace(0, len(points) - 1, length), np.arange(len(points)), points)
    return line.astype(np.float32)


def clock(length: int) -> Sound:
    return np.arange(length, dtype=np.float32) / RATE


def hertz(pitch: float) -> float:
    return float(440 * 2 ** ((pitch - 69) / 12))


def level(sound: Sound) -> float:
    return float(np.sqrt(np.mean(np.square(sound)))) + 1e-9


def at_unit_level(sound: Sound) -> Sound:
    return sound / level(sound)


def silence(channels: int = 2) -> Sound:
    return np.zeros((channels, LENGTH), np.float32)


def place(track: Sound, sound: Sound, seconds: float, gain: float = 1.0) -> None:
    """Add a sound to a track, dropping what falls outside it."""
    start = round(seconds * RATE)
    sound = sound[..., max(0, -start) : max(0, track.shape[-1] - start)]
    track[..., max(0, start) : max(0, start) + sound.shape[-1]] += sound * float(gain)


def at_speed(sound: Sound, speed: float) -> Sound:
    """As a tape played faster: shorter, and higher in pitch and timbre."""
    return np.ascontiguousarray(soxr.resample(sound.T, RATE * speed, RATE, "LQ").T)


def panned(sound: Sound, pan: float) -> Sound:
    angle = (pan + 1) * np.pi / 4
    return sound * np.array([[np.cos(angle)], [np.sin(angle)]], np.float32)


@cache
def read(path: Path) -> Sound:
    """A file's sound, without its silent stretches of a second or more."""
    try:
        audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError:
        audio, rate = read_with_ffmpeg(path), RATE
    if len(audio) > 20 * rate:
        seconds = audio[: len(audio) // rate * rate].reshape(-1, rate, audio.shape[1])
        power = np.square(seconds).mean(axis=(1, 2))
        audio = seconds[power > np.percentile(power, 97) / 100].reshape(-1, audio.shape[1])
    if rate != RATE:
        audio = soxr.resample(audio, rate, RATE)
    return np.ascontiguousarray(audio.T[:2]) / (np.abs(audio).max(initial=0) + 1e-9)


def read_with_ffmpeg(path: Path) -> Sound:
    words = ["ffmpeg", "-v", "error", "-i", str(path), "-ar", str(RATE), "-ac", "2", "-f", "f32le"]
    raw = subprocess.run([*words, "-"], check=True, capture_output=True).stdout
    return np.frombuffer(raw, np.float32).reshape(-1, 2)


def write_song(folder: Path, stems: dict[str, Sound]) -> None:
    folder.mkdir(parents=True)
    for name, stem in stems.items():
        sound = np.nan_to_num(stem)
        if peak := np.abs(sound).max():
            soundfile.write(folder / f"{name}.wav", (sound.T * 32000 / peak).astype(np.int16), RATE)


def excerpt(dice: Dice, sound: Sound, semitones: float) -> Sound:
    """A clip from anywhere in a recording, going round if need be, at another speed."""
    speed = 2 ** (semitones / 12)
    wanted = int(LENGTH * speed) + 64
    start = dice.integers(sound.shape[1])
    piece = np.take(sound, np.arange(start, start + wanted), axis=1, mode="wrap")
    return at_speed(piece, speed)[:, :LENGTH]
