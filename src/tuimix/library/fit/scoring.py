"""How well a loop goes with what is heard, at its best transposition and starting bar.

Harmony and rhythm are compared beat by beat, as in AutoMashUpper (Davies et al., 2014). All weights
are in the unit of harmony: 1 is the same chords throughout, and 0 is unrelated ones.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuimix.audio.spectrum import Array
from tuimix.jam import time_factor
from tuimix.library.fit import sketches
from tuimix.library.fit.descriptor import STEPS, Descriptor, turns
from tuimix.library.fit.heard import Heard
from tuimix.music import AUDIBLE_CENTS, DRUM_KINDS, KINDS

# Each semitone costs this, and more for a voice. So does starting on any bar but the first.
_A_SEMITONE, _A_SUNG_SEMITONE, _LATE_START = 0.002, 0.004, 0.02
# The share of a loop's usual score that is taken off, so that no loop comes first for everything.
_USUAL = 0.9
# What the agreement of kicks and bass notes counts for, and that of all hits.
_RHYTHM, _RHYTHM_ALONE = (0.15, 0.06), (0.3, 0.3)
_USUAL_RHYTHM = 0.12
_SWING, _DIRT, _OTHER_METRE, _CROWDING = 0.4, 0.15, 0.5, 0.04
# A stretch costs its square in octaves times the first, and half or double time the second.
_STRETCH, _OTHER_TIME = 0.7, 0.05
# A kind that is playing already, and a song: its own parts would always come first. A whole mix
# leaves room for nothing else.
_TAKEN, _SAME_SONG, _WHOLE_MIX = 0.05, 0.25, 0.2
_STEEPNESS, _LONGEST_SPAN = 9.0, 256
_SHIFTS = (np.arange(12) + 6) % 12 - 6


class Fit(NamedTuple):
    # From 0 to 1. Under a half, it suits this worse than it suits most things.
    fit: float
    transpose: int = 0
    # Its bar, from 1, that sounds on the first of what is heard.
    start_bar: int = 1
    retune: float = 0.0


def best_harmony(wants: Array, bar_beats: int, progressions: Array) -> Array:
    """Its best score against each of (progressions, 16 beats, 12)."""
    rows = progressions.transpose(1, 0, 2)
    placed = _placed(rows, len(wants), 1.0, range(0, len(wants), bar_beats))
    return np.einsum("kslpc,lc->ksp", turns(placed), wants, optimize=True).max(axis=(0, 1))


def fine_fits(
    heard: Heard, facts: Array, loops: Sequence[Descriptor], *, fixed: bool = False
) -> list[Fit]:
    """`facts` has their sketches. If their pitch is `fixed`, only their bars are tried."""
    groups, fits, costs = defaultdict(list), dict[int, Fit](), _costs(heard, facts)
    for at, (loop, bpm, bar) in enumerate(
        zip(loops, facts["bpm"], facts["bar_beats"], strict=True)
    ):
        groups[len(loop.wants), time_factor(float(bpm), heard.bpm), int(bar)].append(at)
    for (beats, pace, bar), places in groups.items():
        starts, own = np.arange(0, beats, bar), facts[places]
        chords = turns(_placed(heard.harmony, beats, pace, starts)).reshape(12 * len(starts), -1)
        harmony = np.stack([loops[at].wants.ravel() for at in places]) @ chords.T
        hits = (
            np.stack([loops[at].hits.reshape(-1, 2) for at in places])
            * _rhythm_weights(heard, own)[:, None]
        )
        placed = _placed(heard.hits, beats * STEPS, pace, starts * STEPS).reshape(len(starts), -1)
        scores = (
            harmony.reshape(len(places), 12, -1)
            + (hits.reshape(len(places), -1) @ placed.T)[:, None]
        )
        # Of bars that are as good, the earliest wins.
        scores -= _LATE_START * (starts > 0) + 1e-5 * starts
        scores -= (_a_semitone(own) + fixed * 10)[:, None, None] * np.abs(_SHIFTS)[:, None]
        for at, each in zip(places, scores, strict=True):
            shift, start = divmod(int(each.argmax()), len(starts))
            cents = (heard.tuning - loops[at].tuning) * (loops[at].pitched and heard.has_notes)
            # A sharp loop over a flat one is most of a semitone off.
            whole = round(cents / 100) * (not fixed)
            cents = round(math.remainder(cents, 100), 1)
            semitones, share = int(_SHIFTS[(shift + whole) % 12]), _share(each.max() - costs[at])
            fits[at] = Fit(share, semitones, start + 1, cents * (abs(cents) >= AUDIBLE_CENTS) + 0.0)
    return [fits[at] for at in range(len(loops))]


def rough_scores(heard: Heard, facts: Array) -> Array:
    """From sketches alone, to choose the loops that deserve a finer look."""
    cells = np.arange(sketches.BARS) * sketches.CELLS // sketches.BARS
    pace = sketches.CELLS / sketches.BARS / heard.bar_beats
    chords = turns(_placed(heard.harmony, sketches.CELLS, pace, cells)).reshape(12 * len(cells), -1)
    pace = sketches.BAR_STEPS / STEPS / heard.bar_beats
    hits = _placed(heard.hits, sketches.BAR_STEPS, pace, [0])[0]
    hits = (hits[:, :, None] * np.eye(2, dtype=np.float32)).reshape(-1, 2)
    scores = np.empty(len(facts), np.float32)
    # In pieces that stay in the processor's cache.
    for first in range(0, len(facts), 4096):
        some = facts[first : first + 4096]
        rhythm = (some["hits"].astype(np.float32) @ hits * _rhythm_weights(heard, some)).sum(axis=1)
        harmony = (chords @ some["wants"].astype(np.float32).T).max(axis=0)
        scores[first : first + 4096] = (harmony + rhythm) / sketches.SCALE
    return np.asarray(scores - _costs(heard, facts))


def _placed(rows: Array, length: int, pace: float, starts: Sequence[int] | Array) -> Array:
    """(starts, length, ...): the mean of what is heard while each of a loop's rows sounds."""
    turn = max(round(length / pace), 1)
    span = math.lcm(len(rows), turn)
    times = np.arange(span if span <= _LONGEST_SPAN * STEPS else max(len(rows), turn))
    first = np.zeros((length, *rows.shape[1:]), np.float32)
    np.add.at(first, (times * pace).astype(int) % length, rows[times % len(rows)] / len(times))
    return first[(np.arange(length) - np.asarray(starts)[:, None]) % length]


def _is_fitted_by_notes(heard: Heard, facts: Array) -> Array:
    return np.asarray(facts["pitched"] & heard.has_notes)


def _rhythm_weights(heard: Heard, facts: Array) -> Array:
    return np.array([_RHYTHM_ALONE, _RHYTHM], np.float32)[_is_fitted_by_notes(heard, facts) * 1]


def _a_semitone(facts: Array) -> Array:
    return np.where(facts["kind"] == KINDS.index("vocal"), _A_SUNG_SEMITONE, _A_SEMITONE)


def _costs(heard: Heard, facts: Array) -> Array:
    """All that counts against each loop, wherever it is put."""
    octaves = np.abs(np.log2(facts["bpm"] / np.float32(heard.bpm)))
    # As jam.time_factor chooses.
    halvings = np.maximum(np.ceil(octaves - math.log2(1.6)), 0)
    taken = {*heard.kinds, *(DRUM_KINDS if "drums" in heard.kinds else ())}
    swing, bands, usual, dirt = (
        facts[name].astype(np.float32) for name in ("swing", "bands", "usual", "dirt")
    )
    return np.asarray(
        np.where(_is_fitted_by_notes(heard, facts), _USUAL * usual, _USUAL_RHYTHM)
        + _STRETCH * (octaves - halvings) ** 2
        + _OTHER_TIME * halvings
        + _SWING * np.maximum(swing * -heard.swing.astype(np.float32), 0) @ np.ones(2, np.float32)
        + _DIRT * dirt
        + _OTHER_METRE * (facts["bar_beats"] != heard.bar_beats)
        + _CROWDING * (bands @ heard.bands.astype(np.float32))
        + _TAKEN * np.array([kind in taken for kind in KINDS])[facts["kind"]]
        + _WHOLE_MIX * (facts["kind"] == KINDS.index("mix")) * bool(taken)
        + _SAME_SONG * np.isin(facts["song"], [*map(sketches.song_mark, heard.songs)])
    )


def _share(score: float) -> float:
    return round(0.5 + 0.5 * math.tanh(_STEEPNESS * float(score) / 2), 4)
