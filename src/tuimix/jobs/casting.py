"""For a mashup: whose voice goes over whose backing, at which tempo, pitch and bar."""

import itertools
import math
import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from tuimix.jam import MAX_BPM, MIN_BPM, Jam, JamSong, LoopParams, Tile, time_factor
from tuimix.library.fit.descriptor import Descriptor
from tuimix.library.fit.heard import heard_in
from tuimix.library.fit.offers import MOST_SUNG_SHIFT
from tuimix.library.fit.scoring import Fit, fine_fits
from tuimix.library.fit.sketches import SKETCH, sketch_of
from tuimix.music import DRUM_KINDS
from tuimix.problems import Problem

# What a song can put on top of another, the most wanted first, and what each is worth.
_TOPS = {"vocal": 1.5, "lead": 0.5, "chords": 0.0, "keys": 0.0, "pad": 0.0}
_VOICES = ("vocal", "lead")
# In the log odds of a fit: a song's main section, each of drums, bass and chords, a sure beat,
# and a top line of fewer than four bars.
_MAIN, _A_PART, _SURE, _A_SCRAP = 0.6, 0.7, 2.0, 1.5
_A_SUNG_SHIFT, _USED, _CHANCE = 0.15, 1.0, 0.9
# A voice suffers more from a stretch, so the tempo lies nearer to its own.
_TOWARDS_THE_VOICE = 0.6


class Pairing(NamedTuple):
    """A section's backing, with another song's tile on top."""

    band: JamSong
    backing: tuple[Tile, ...]
    singer: JamSong
    top: Tile
    fit: Fit
    worth: float


class Cast(NamedTuple):
    bpm: float
    # The semitones by which all of the backing moves.
    shift: int
    chorus: Pairing
    verses: list[Pairing]


def cast_of(jam: Jam, known: Mapping[int, Descriptor], seed: int) -> Cast:
    """Every song but the backing's is on top in the chorus or in a verse."""
    dice = random.Random(seed)

    def best(pairings: Sequence[Pairing]) -> Pairing:
        return max(pairings, key=lambda each: each.worth + dice.gauss(0, _CHANCE) * bool(seed))

    pairs = itertools.permutations(jam.songs, 2)
    choruses = [x for pair in pairs for x in _pairings(jam, known, *pair, _tempo(*pair), None)]
    if not choruses:
        raise Problem("These songs have no parts that can go together. Try a song with a beat.")
    chorus = best(choruses)
    bpm, shift = _tempo(chorus.band, chorus.singer), 0
    if chorus.top.is_sung and abs(interval := chorus.fit.transpose) > MOST_SUNG_SHIFT:
        sung = int(math.copysign(max(abs(interval) - 2 * MOST_SUNG_SHIFT, 0), interval))
        shift, chorus = sung - interval, chorus._replace(fit=chorus.fit._replace(transpose=sung))
    others = [song for song in jam.songs if song not in (chorus.band, chorus.singer)]
    verses = []
    for singer in others or [chorus.singer]:
        pairings = [
            each._replace(worth=each.worth - _USED * (each.backing == chorus.backing))
            for each in _pairings(jam, known, chorus.band, singer, bpm, shift)
            if each.top.id != chorus.top.id
        ]
        if not pairings and others:
            raise Problem(f"{singer.title} has no part to put over the others. Leave it out.")
        same_kind = [each for each in pairings if each.top.kind == chorus.top.kind or others]
        verses.append(best(same_kind) if same_kind else chorus)
    return Cast(bpm, shift, chorus, verses)


def _tempo(band: JamSong, singer: JamSong) -> float:
    sung = singer.bpm / 2 ** round(math.log2(singer.bpm / band.bpm))
    bpm = band.bpm * (sung / band.bpm) ** (_TOWARDS_THE_VOICE * singer.sure)
    # The voice must come out in the time that was reckoned with.
    bpm = bpm if singer.bpm / time_factor(singer.bpm, bpm) == sung else math.sqrt(band.bpm * sung)
    return float(min(max(round(bpm), MIN_BPM), MAX_BPM))


def _pairings(
    jam: Jam,
    known: Mapping[int, Descriptor],
    band: JamSong,
    singer: JamSong,
    bpm: float,
    shift: int | None,
) -> list[Pairing]:
    """With the backing moved by `shift`. With None, it is still free to move."""
    jam = replace(jam, bpm=bpm, beats_per_bar=band.beats_per_bar)
    tiles = [
        tile for tile in singer.tiles if tile.id in known and not (tile.once or tile.stands_for)
    ]
    tops = [tile for tile in tiles if tile.kind in _TOPS] or tiles
    if not tops:
        return []
    loops = [known[tile.id] for tile in tops]
    sketches = (sketch_of(known[t.id], t.kind, t.bpm, singer.beats_per_bar, "") for t in tops)
    facts, found = np.frombuffer(b"".join(sketches), SKETCH), []
    for place, ids in enumerate([s.tiles for s in band.sections] or [tuple(band.tile_ids)]):
        parts = [t for t in band.tiles if t.id in ids and t.id in known and t.kind not in _VOICES]
        # A whole mix may have the song's own voice in it.
        backing = tuple([tile for tile in parts if tile.kind != "mix"] or parts)
        moved = [(band, as_recorded(tile, shift or 0)) for tile in backing]
        if not (heard := heard_in(jam, moved, known)):
            continue
        kinds = {"drums" if tile.kind in DRUM_KINDS else tile.kind for tile in backing}
        own = _MAIN * (place == 0) + _A_PART * len(kinds & {"drums", "bass", "chords"})
        own += _SURE * band.sure - _SURE * ("mix" in kinds)
        for top, fit in zip(tops, fine_fits(heard, facts, loops), strict=True):
            is_main = not singer.sections or top.id in singer.sections[0].tiles
            worth = own + math.log(max(fit.fit, 1e-4) / max(1 - fit.fit, 1e-4))
            worth += 2 * _TOPS.get(top.kind, -1) + _MAIN * is_main
            worth -= _A_SCRAP * (top.beats < 4 * singer.beats_per_bar)
            worth -= _A_SUNG_SHIFT * fit.transpose**2 * (top.is_sung and shift is not None)
            found.append(Pairing(band, backing, singer, top, fit, worth))
    return found


def as_recorded(tile: Tile, shift: int) -> Tile:
    """But for a transposition, which drums ignore."""
    moved = float(shift * tile.tonal)
    return replace(tile, shape=LoopParams(), start_beat=0.0, transpose=moved, retune=0.0)
