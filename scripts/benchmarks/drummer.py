"""Drum tracks whose every hit is known, played on Hydrogen's sampled kits with a human's timing.

Needs Debian's hydrogen-data and hydrogen-drumkits.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from scipy.signal import butter, fftconvolve, sosfilt

from tuimix.audio.decode import decode
from tuimix.audio.resample import resample
from tuimix.music import Audio

KITS = Path("/usr/share/hydrogen/data/drumkits")
RATE = 44100
_BARS = 8
# The first that fits an instrument's name says what it is.
_ROLES = {
    "": r"roll|swish|choke|flam|reverse",
    "kick": r"kick|bass ?drum|\bbd",
    "snare": r"snare|clap|stick|\bsd",
    "hat": r"hat|hh|ride",
    "crash": r"crash",
    "tom": r"tom",
}
# For each role, its instruments, each as its samples from soft to hard.
Kit = dict[str, list[list[Audio]]]


class Track(NamedTuple):
    name: str
    audio: Audio
    sample_rate: int
    # Seconds, and the drum.
    hits: list[tuple[float, str]]


def _load(folder: Path) -> Kit:
    kit: Kit = {}
    for instrument in ElementTree.parse(folder / "drumkit.xml").iterfind(".//{*}instrument"):
        name = instrument.findtext("{*}name", "").lower()
        role = next((role for role, words in _ROLES.items() if re.search(words, name)), "")
        files = [folder / (each.text or "") for each in instrument.iterfind(".//{*}filename")]
        if role and (files := [path for path in files if path.is_file()]):
            kit.setdefault(role, []).append([_sample(path) for path in files[::-2][::-1]])
    return kit


def _sample(path: Path) -> Audio:
    """From its attack, at full level, and dying away within three seconds."""
    sound = decode(path, must_sound=False)
    audio = resample(sound.audio[: 3 * sound.sample_rate], sound.sample_rate, RATE)
    level = np.abs(audio).max(axis=1)
    audio = audio[max(int((level > level.max() / 10).argmax()) - 20, 0) :] / level.max()
    return np.asarray(audio * np.minimum(np.linspace(5, 0, len(audio)), 1)[:, None], np.float32)


def _score(dice: np.random.Generator) -> Iterator[tuple[int, str, float]]:
    """Sixteenths, with their drum and how hard it is hit."""
    hats = dice.choice([1, 2, 2, 2, 4, 99])
    for step in range(16 * _BARS):
        if step % 64 >= 60 and dice.random() < 0.8:
            yield step, str(dice.choice(["snare", "tom"])), dice.uniform(0.6, 1)
            continue
        if step % 64 == 0:
            yield step, "crash", 0.8
        elif step % hats == 0:
            yield step, "hat", dice.uniform(0.7, 1) * (1 if step % 4 == 0 else 0.7)
        if step % 8 == 4:
            yield step, "snare", dice.uniform(0.85, 1)
        elif step % 16 == 0 or dice.random() < (0.08 if step % 2 else 0.35):
            yield step, "kick", dice.uniform(0.7, 1)
        elif dice.random() < 0.06:
            yield step, "snare", dice.uniform(0.3, 0.5)


def _perform(name: str, kit: Kit, dice: np.random.Generator) -> Track:
    sixteenth, loose = 15 / dice.uniform(75, 170), dice.choice([0, 0.004, 0.008])
    audio = np.zeros((round((16 * _BARS * sixteenth + 4) * RATE), 2))
    drums = {role: choices[dice.integers(len(choices))] for role, choices in kit.items()}
    levels = {"kick": -2, "snare": -3, "hat": -15, "crash": -10, "tom": -5}
    levels_db = {role: level + dice.uniform(-5, 5) for role, level in levels.items()}
    if dice.random() < 0.15:  # Such a tile has no louder drum to be compared with.
        drums = {"hat": drums["hat"]}
    hits = []
    for step, role, force in _score(dice):
        if layers := drums.get(role):
            time = 0.1 + step * sixteenth + dice.normal(0, loose)
            sound = layers[min(int(force * len(layers)), len(layers) - 1)]
            gain = force**2 * 10 ** (levels_db[role] / 20)
            audio[round(time * RATE) :][: len(sound)] += sound * gain
            hits.append((time, role))
    audio = audio[: -3 * RATE]
    # A microphone's colour, a room and some hiss.
    corner = dice.uniform(80, 3000)
    audio += dice.uniform(-0.6, 1) * sosfilt(butter(1, corner, fs=RATE, output="sos"), audio, 0)
    seconds = np.arange(RATE)[:, None] / RATE
    room = dice.normal(size=(RATE, 2)) * 10 ** (-3 * seconds / dice.uniform(0.2, 1.2))
    room *= 10 ** (dice.uniform(-30, -8) / 20) / np.linalg.norm(room, axis=0)
    audio += fftconvolve(audio, room, axes=0)[: len(audio)]
    audio = audio / np.abs(audio).max() + dice.normal(0, 10 ** dice.uniform(-5, -3), audio.shape)
    return Track(name, (0.8 * audio).astype(np.float32), RATE, sorted(hits))


def performances(each_kit: int, seed: int) -> Iterator[Track]:
    dice = np.random.default_rng(seed)
    for folder in sorted(KITS.iterdir()):
        if {"kick", "snare", "hat"} <= (kit := _load(folder)).keys():
            yield from (_perform(folder.name, kit, dice) for _ in range(each_kit))
