"""Describes a song's loops for fit: by their own notes, and by the chords they were played over."""

import math
from collections.abc import Iterator

import numpy as np

from tuimix.analysis.descriptors import lines
from tuimix.analysis.descriptors.chords import chords_of, knows_records
from tuimix.analysis.descriptors.groove import groove_of
from tuimix.analysis.descriptors.notes import line_of
from tuimix.audio.loudness import loudness
from tuimix.audio.onsets import mono
from tuimix.audio.spectrum import Array
from tuimix.library.fit.descriptor import Descriptor, contrast
from tuimix.library.fit.dirt import dirt_of
from tuimix.library.fit.scoring import best_harmony
from tuimix.library.songs import samples_of
from tuimix.music import DRUM_KINDS, Loop, Section, Song

_LINES, _UNPITCHED = ("vocal", "lead", "bass"), (*DRUM_KINDS, "fx")
# A voice that holds notes for less of its time than this is a rap or a growl.
_SUNG_FROM = 0.16
# A lead with as little is more than one note at a time.
_SINGLE_FROM = 0.3
# How much the chords that a line was played over count, and then its own notes.
_KNOWN_CHORDS, _KNOWN_NOTES = 0.9, 0.25
# A line also just wants its notes to be in the chord, by this much.
_ON_THE_CHORD = 0.15
# What the chords that suit its notes count for, and those that are heard in its sound.
_EACH_READING = 0.75
# A bass note is most often the root, so its chord has the fifth and one of the thirds.
_OVER_A_BASS = {0: 1.0, 3: 0.15, 4: 0.15, 7: 0.45}
_SILENT_LUFS = -70.0


def describe_loops(song: Song) -> Iterator[Descriptor]:
    """For a song whose loops have their audio."""
    signals = [mono(samples_of(loop, song).turn) for loop in song.loops]
    chords = {section: _section_chords(song, section, signals) for section in song.sections}
    for place, (loop, signal) in enumerate(zip(song.loops, signals, strict=True)):
        over = (each for s, each in chords.items() if place in s.loops and each is not None)
        yield _described(song, loop, signal, next(over, None))


def _section_chords(song: Song, section: Section, signals: list[Array]) -> Array | None:
    """Of all its parts but the voice. None if none of them plays chords or bass."""
    band = [at for at in section.loops if song.loops[at].kind not in ("vocal", *DRUM_KINDS)]
    if all(song.loops[at].kind in ("lead", "fx") for at in band):
        return None
    frames = song.grid.frames(section.bars, song.sample_rate)
    backing = np.sum([np.resize(signals[at], frames) for at in band], axis=0)
    return chords_of(backing, song.sample_rate, section.bars * song.grid.beats_per_bar, song.tuning)


def _described(song: Song, loop: Loop, signal: Array, over: Array | None) -> Descriptor:
    beats, bar = song.beats_of(loop), song.grid.beats_per_bar
    wants, gives = _harmony(song, loop, signal, None if over is None else _turn_of(over, beats))
    level = loudness(
        np.resize(loop.audio, (max(len(loop.audio), song.sample_rate), 2)), song.sample_rate
    )
    return Descriptor(
        wants,
        gives,
        *groove_of(signal, song.sample_rate, beats, loop.kind),
        pitched=bool(wants.any()),
        usual=float(best_harmony(wants, bar, contrast(lines.usual_chords())).mean()),
        level=float(level) if math.isfinite(level) else _SILENT_LUFS,
        tuning=float(song.tuning),
        dirt=float(dirt_of(loop, song)),
    )


def _harmony(song: Song, loop: Loop, signal: Array, over: Array | None) -> tuple[Array, Array]:
    """What it wants, and what it gives."""
    beats, kind, rate = song.beats_of(loop), loop.kind, song.sample_rate
    nothing = np.zeros((beats, 12), np.float32)
    if kind in _UNPITCHED:
        return nothing, nothing
    line = (
        line_of(signal, rate, beats, song.tuning, is_low=kind == "bass") if kind in _LINES else None
    )
    if line is None or (kind == "lead" and line.held < _SINGLE_FROM):
        wants = gives = contrast(chords_of(signal, rate, beats, song.tuning))
    elif kind == "vocal" and line.held < _SUNG_FROM:
        return nothing, nothing
    elif kind == "bass":
        notes = line.notes.reshape(beats, 2, 12).mean(axis=1)
        notes = notes + 0.3 * np.roll(notes, 1, axis=0)
        wants = gives = contrast(
            np.sum([x * np.roll(notes, up, axis=1) for up, x in _OVER_A_BASS.items()], axis=0)
        )
    else:
        notes = line.notes.reshape(beats, 2, 12).mean(axis=1)
        wants = lines.welcome(line.notes, song.grid.beats_per_bar) + _ON_THE_CHORD * notes
        wants -= wants.mean(axis=1, keepdims=True)
        implied = contrast(chords_of(signal, rate, beats, song.tuning))
        if knows_records():
            # It also hears a line's harmonies, its reverb, and what is left of its backing.
            wants = _EACH_READING * (wants + implied)
        gives = implied if kind == "lead" else contrast(wants)
    if over is None:
        return wants, gives
    known = contrast(over)
    return _KNOWN_CHORDS * known + _KNOWN_NOTES * wants, known


def _turn_of(chords: Array, beats: int) -> Array:
    """A section's chords, over a loop that may repeat within it."""
    turns = max(len(chords) // beats, 1)
    return np.resize(chords, (turns, beats, 12)).mean(axis=0)
