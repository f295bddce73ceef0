"""Tells which of a passage's better stems each of its loops stands for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tuimix.analysis.editing.subtraction import without
from tuimix.analysis.grid.features import RATE
from tuimix.analysis.improve.passages import Rework, is_masked
from tuimix.analysis.separate.shapes import cosine
from tuimix.analysis.stems.names import stem_of
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY, Array, band_bank, pool, power, stft
from tuimix.music import Audio, Song

_WINDOW, _HOP, _BANDS, _FRAMES_A_MOMENT = 2048, 512, 128, 4
# The ear's deafness to bass, roughly: a first-order high-pass filter at 200 Hz.
_HERTZ = np.fft.rfftfreq(_WINDOW, 1 / RATE)
_EAR = (_HERTZ**2 / (_HERTZ**2 + 200**2)).astype(np.float32)
# A stem with less than this share of the passage's power is silent, or only leaks from another.
_LEAST_SHARE = 0.01
# A new tile is heard, within 15 dB of its loudest, for this share of its length.
_LEAST_HEARD, _HEARD = 0.3, 0.03
# By their spectra: a loop is the whole of a stem, or at the least a poor copy of it.
_THE_SAME, _A_COPY = 0.85, 0.4
# A stem of which the clean loops leave less than this share is only what they failed to cancel.
_LEAST_LEFT = 0.25


@dataclass(frozen=True, eq=False)
class Matching:
    # By instrument, without the clean loops that play in it.
    stems: dict[str, Audio]
    # The stem that each loop gives way to, by the loop's index.
    replaced: dict[int, str]
    # Stems that had no loop, each with the loop that had most of it.
    added: dict[str, int]
    # Loops that were only leaks of other stems.
    dropped: list[int]


def match(song: Song, passage: Rework, stems: Mapping[str, Audio]) -> Matching:
    rate, stems = song.sample_rate, dict(stems)
    length = len(stems["other"])
    sounds = {index: _as_played(song, index, length) for index in passage.loops}
    shapes = {index: _shape(sound, rate) for index, sound in sounds.items()}
    found = {name: _shape(stem, rate) for name, stem in stems.items()}
    whole = np.sum([shape**2 for shape in found.values()], axis=0) + TINY
    free = [name for name in stems if _share(found[name] ** 2, whole) > _LEAST_SHARE]
    poor = []
    for index, shape in shapes.items():
        owner = max(found, key=lambda name: np.vdot(shape**2, found[name] ** 2 / whole))
        is_whole = is_masked(song.loops[index]) or cosine(shape, found[owner]) > _THE_SAME
        if is_whole and index in passage.own:
            poor.append(index)
        elif owner in free and is_whole:
            free.remove(owner)
        elif owner in free:
            stems[owner], before = without(stems[owner], sounds[index], rate), found[owner]
            found[owner] = _shape(stems[owner], rate)
            if (found[owner] ** 2).sum() < _LEAST_LEFT * (before**2).sum():
                free.remove(owner)
    likeness = {
        (index, name): cosine(shapes[index], found[name]) for index in poor for name in free
    }
    replaced: dict[int, str] = {}
    for index, name in sorted(likeness, key=lambda pair: -likeness[pair]):
        if index not in replaced and name in free and likeness[index, name] > _A_COPY:
            replaced[index] = name
            free.remove(name)
    if not passage.is_whole:
        # A loop by itself only gains the other instruments that it was a blend of.
        is_blend = any(stem_of(name) == "other" for name in replaced.values())
        free = [name for name in free if is_blend and stem_of(name) == "other"]
    added = {
        name: max(poor, key=lambda index: likeness[index, name])
        for name in free
        if poor and _is_a_part(found[name])
    }
    dropped = [index for index in poor if index not in replaced and passage.is_whole]
    return Matching(stems, replaced, added, dropped)


def offset_of(song: Song, passage: Rework, index: int) -> int:
    """The beat of the passage from which a loop is best cut: its own, if it came from there."""
    loop, beats = song.loops[index], song.beats_of(song.loops[index])
    turns = round((loop.start - passage.start) * song.bpm / 60 / beats)
    return turns * beats if 0 <= turns * beats <= passage.beats - beats else 0


def _as_played(song: Song, index: int, length: int) -> Audio:
    """A loop from its first beat in the song, repeated for as long as the passage lasts."""
    loop = song.loops[index]
    audio = np.roll(loop.audio, round(len(loop.audio) * loop.first_beat / song.beats_of(loop)), 0)
    return np.resize(audio, (length, 2))


def _shape(audio: Audio, rate: int) -> Array:
    """(moments, bands) of magnitudes, as loud as they sound."""
    grains = power(stft(resample(audio.mean(axis=1), rate, RATE), _WINDOW, _HOP))
    weights = np.sqrt(_EAR)[:, None] * band_bank(len(_HERTZ), _BANDS)
    return np.sqrt(pool(grains @ weights, _FRAMES_A_MOMENT))


def _share(part: Array, whole: Array) -> float:
    return float(part.sum() / whole.sum())


def _is_a_part(shape: Array) -> bool:
    """And no lone word, hit or fill."""
    levels = np.array([each.mean() for each in np.array_split(shape**2, min(16, len(shape)))])
    return bool(np.mean(levels > _HEARD * levels.max()) > _LEAST_HEARD)
