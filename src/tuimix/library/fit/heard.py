"""What is sounding, as one description on the jam's beats. Other loops are fitted to this."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tuimix.audio.spectrum import Array
from tuimix.jam import Jam, JamSong, Tile, lead_beats, played_beats
from tuimix.library.fit.descriptor import BANDS, STEPS, Descriptor, contrast
from tuimix.music import DRUM_KINDS, SOLE_KINDS
from tuimix.phrase import phrase_bars

# How much say each kind has in the chords. The rest have 1.
_SAY = {"bass": 0.6, "lead": 0.4, "vocal": 0.4}


class HeardPart(NamedTuple):
    """A loop as it is played."""

    descriptor: Descriptor
    kind: str
    # Its own beats to one of the jam's, its beat at the phrase's top, and how many repeat.
    pace: float = 1.0
    start: float = 0.0
    length: int = 0
    reverse: bool = False
    semitones: float = 0.0

    @classmethod
    def of(cls, tile: Tile, descriptor: Descriptor, bpm: float) -> "HeardPart":
        length = min(tile.shape.length or tile.beats, tile.beats)
        pace, semitones = length / played_beats(tile, bpm), tile.semitones + tile.retune / 100
        start = lead_beats(tile, bpm) * pace
        return cls(descriptor, tile.kind, pace, start, length, tile.shape.reverse, semitones)

    def sounding(self, rows: Array, beats: int, steps: int = 1) -> Array:
        """Some of its rows, of so many to a beat, over that many of the jam's beats."""
        rows = rows[: self.length * steps or None][:: -1 if self.reverse else 1]
        return rows[
            (self.start * steps + np.arange(beats * steps) * self.pace).astype(int) % len(rows)
        ]

    def in_key(self, chroma: Array, beats: int) -> Array:
        return np.roll(self.sounding(chroma, beats), round(self.semitones), axis=1)


@dataclass(frozen=True, eq=False)
class Heard:
    bpm: float
    bar_beats: int
    # (beats, 12), all zero without notes; and (beats * STEPS, 2).
    harmony: Array
    hits: Array
    swing: Array
    bands: Array
    tuning: float
    kinds: frozenset[str]
    # The ids of the songs that it comes from.
    songs: frozenset[str] = frozenset()
    # By kind, what is left once a new loop of that kind has replaced the present one.
    without: Mapping[str, "Heard"] = field(default_factory=dict)

    @property
    def has_notes(self) -> bool:
        return bool(self.harmony.any())


def heard_of(
    parts: list[HeardPart], bpm: float, bar_beats: int, beats: int, songs: Iterable[str] = ()
) -> Heard:
    harmony, hits = np.zeros((beats, 12), np.float32), np.zeros((beats * STEPS, 2), np.float32)
    swing, bands, tunings = np.zeros(2), np.zeros(BANDS), []
    for part in parts:
        described, is_drums = part.descriptor, part.kind in DRUM_KINDS
        hits += (1 + is_drums) * part.sounding(described.hits.reshape(-1, 2), beats, STEPS)
        swing += described.swing * (0.3 + 0.7 * (is_drums or part.kind == "mix"))
        bands += described.bands / len(parts)
        if described.pitched:
            harmony += (say := _SAY.get(part.kind, 1.0)) * part.in_key(described.gives, beats)
            tunings.append((say, described.tuning + 100 * math.remainder(part.semitones, 1)))
    says = sum(say for say, _ in tunings) or 1
    return Heard(
        bpm,
        bar_beats,
        contrast(2 * harmony / says),
        hits / (hits.std(axis=0) + 1e-6),
        swing.clip(-1, 1),
        bands,
        max(tunings)[1] if tunings else 0.0,
        frozenset(part.kind for part in parts),
        frozenset(songs),
    )


def heard_in(
    jam: Jam, tiles: Iterable[tuple[JamSong, Tile]], descriptors: Mapping[int, Descriptor]
) -> Heard | None:
    """Of those of the tiles that have a descriptor, by their id. None if none has."""
    known = [(song, tile) for song, tile in tiles if tile.id in descriptors]
    parts = [HeardPart.of(tile, descriptors[tile.id], jam.bpm) for _, tile in known]
    beats = phrase_bars((tile for _, tile in known), jam) * jam.beats_per_bar
    songs = [song.song_of(tile) for song, tile in known]

    def of(some: list[HeardPart]) -> Heard:
        return heard_of(some, jam.bpm, jam.beats_per_bar, beats, songs)

    whole = of(parts)
    without = {
        kind: replace(of(rest), kinds=whole.kinds)
        for kind in whole.kinds.intersection(SOLE_KINDS)
        if (rest := [part for part in parts if part.kind != kind])
    }
    return replace(whole, without=without) if parts else None


def silence(jam: Jam) -> Heard:
    """Against this, only a loop's tempo, metre and cleanness count."""
    return heard_of([], jam.bpm, jam.beats_per_bar, jam.beats_per_bar)
