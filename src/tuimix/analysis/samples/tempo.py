"""A loop's tempo and length: every number that its file states, tried against the sound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from typing import NamedTuple

import numpy as np

from tuimix.analysis.samples.endings import EXACT, Ending, endings, has_faded, is_tail
from tuimix.analysis.samples.rhythm import STEP, Rhythm
from tuimix.music import SONG_TEMPI, Metre

# A tempo that nothing states is looked for between these.
SLOWEST_BPM, FASTEST_BPM = 58, 190
# In log odds: against a tempo that only the hits give, and against a loop that starts after some
# silence, of an encoder's length or longer.
_HEARD_ONLY, _DELAYED, _LATE = -6.0, -1.5, -5.0
# In log odds: the most that a round tempo counts for, and from where it is no accident.
_ROUND, _SURELY_ROUND = 5.0, 2.0
# A file that dies away for so many seconds may end anywhere, and its length has these log odds.
_RUNG_OUT_SECONDS, _RUNG_OUT = 0.7, -5.0
# In seconds: a length that is cut to the frame.
_TO_THE_FRAME = 0.00005
_ENCODER_DELAY = 0.06
# In log odds. Hits may keep to no tempo at all, so the worst fit is the first. A groove may push or
# drag against its true tempo, so a fit counts ever less beyond the second.
_WORST_FIT, _PLAIN_FIT = -3.0, 15.0
# The worst fit of a stated tempo that the length bears out exactly.
_CONFIRMED_FIT = 3.0
# Sixteenths are triplets at 4/3 of the tempo, but its bars differ. Like bars count this much.
_REPEATS = 8.0
# In log odds, for the number of beats that the file states.
_STATED_LENGTH = 7.0
# A stated whole number may stand for a tempo this many BPM away, at this cost in log odds.
_ROUNDING, _ROUNDED = 1.0, -1.0
# The seconds by which a round tempo may drift from the hits over a loop and still be taken.
_DRIFT = 0.015
# What comes before the first hit is silence at this share of the loud passages.
_HUSH = 0.03


class TempoSource(Enum):
    """What gave a tempo. The value is its head start, in log odds."""

    CHUNK = 13.0
    NAME = 10.0
    TAG = 8.0
    FOLDER = 7.5
    # A number with no "BPM" beside it.
    NUMBER = 7.0
    FOLDER_NUMBER = 5.0
    SOUND = 0.0


@dataclass(frozen=True)
class Timing:
    bpm: float
    beats: int
    # Where the first beat is in the file, in seconds.
    start: float
    ending: Ending
    source: TempoSource
    # In log odds: that the hits keep to the tempo, and all that speaks for this reading.
    fit: float
    odds: float

    @property
    def is_whole(self) -> bool:
        return self.ending in (Ending.EXACT, Ending.NEAR)

    @property
    def is_stated(self) -> bool:
        return self.source is not TempoSource.SOUND

    @property
    def is_plainly_stated(self) -> bool:
        return self.source not in (TempoSource.SOUND, TempoSource.NUMBER, TempoSource.FOLDER_NUMBER)

    def is_cut_to_tempo(self, seconds: float) -> bool:
        """Whether a file of that length is so exactly these beats that a sequencer made it."""
        return _of_length(seconds - self.start, self.beats)[1] > _SURELY_ROUND and self.is_whole


class _Trial(NamedTuple):
    bpm: float
    # The only count of beats that it is tried with, if the tempo was worked out from one.
    beats: int | None
    source: TempoSource
    # Its head start, in log odds.
    lead: float


def best_timing(
    rhythm: Rhythm,
    stated: Sequence[tuple[float, TempoSource]],
    metre: Metre,
    beats: int | None = None,
    *,
    is_trimmed: bool = False,
) -> Timing | None:
    """None if no tempo makes a loop of it.

    `beats` is the length that the file states. If it `is_trimmed`, all of it is the loop.
    """
    fit, repeats = cache(rhythm.fit), cache(rhythm.repeats)
    timings = []
    for start, lateness in [(0.0, 0.0)] if is_trimmed else _starts(rhythm):
        for bpm, only, source, lead in _trials(rhythm, start, stated, metre):
            for count, ending, odds in endings(rhythm, start, bpm, metre, only):
                if is_trimmed and ending is not Ending.EXACT:
                    continue
                heard = fit(bpm, start)
                tempered = _PLAIN_FIT * np.log1p(heard / _PLAIN_FIT) if heard > 0 else heard
                is_confirmed = source is not TempoSource.SOUND and ending is Ending.EXACT
                odds += np.logaddexp(tempered, _CONFIRMED_FIT if is_confirmed else _WORST_FIT)
                odds += (
                    lateness + lead + _REPEATS * repeats(bpm) + _STATED_LENGTH * (count == beats)
                )
                timings.append(Timing(bpm, count, start, ending, source, heard, float(odds)))
    best = max(timings, key=lambda timing: timing.odds, default=None)
    if best and best.start and abs(60 * best.beats / best.bpm - rhythm.seconds) < EXACT:
        # If a sequencer made the file, its first note is late on purpose.
        whole = replace(best, start=0.0, ending=Ending.EXACT)
        return whole if best.is_stated or whole.is_cut_to_tempo(rhythm.seconds) else best
    return best


def tempo_of_length(seconds: float, beats: float) -> float:
    """A round tempo if the length is that one's, but for a container's rounding."""
    return _of_length(seconds, beats)[0]


def _of_length(seconds: float, beats: float) -> tuple[float, float]:
    """With the log odds that it is round by design. A short sound is near some round tempo."""
    bpm = 60 * beats / seconds
    for step in (1, 0.5):
        near = max(step, round(bpm / step) * step)
        error = abs(60 * beats / near - seconds)
        chance = 2 * (_TO_THE_FRAME if error < _TO_THE_FRAME else EXACT) * bpm / seconds / step
        if error < EXACT and (odds := -np.log(chance)) > 1:
            return float(near), float(min(odds, _ROUND) + np.log(step))
    return round(bpm, 6), 0.0


def _starts(rhythm: Rhythm) -> Iterator[tuple[float, float]]:
    """The file's start, and its first hit if only silence comes before that."""
    yield 0.0, 0.0
    first = rhythm.hits[0] - 0.0005 if len(rhythm.hits) else 0
    before = np.abs(rhythm.signal[: round(max(0, first - STEP / 2) * rhythm.rate)])
    if len(before) and before.max() < _HUSH * np.abs(rhythm.signal).max():
        yield float(first), _DELAYED if first < _ENCODER_DELAY else _LATE


def _trials(
    rhythm: Rhythm, start: float, stated: Sequence[tuple[float, TempoSource]], metre: Metre
) -> Iterator[_Trial]:
    seconds, scale = rhythm.seconds - start, metre.beat_quarters
    for place, (bpm, source) in enumerate(stated):
        own, roundness = _of_length(seconds, max(1, round(seconds * bpm / 60)))
        # Of two that fit alike, the first was stated more plainly.
        yield _Trial(
            bpm, None, source, source.value + max(1, roundness * (own == bpm)) - place / 10
        )
    for trial in (*_by_length(rhythm, start, metre), *_by_ear(rhythm, metre)):
        near = (s for bpm, s in stated if bpm % 1 == 0 and abs(trial.bpm - bpm) * scale < _ROUNDING)
        if giver := next(near, None):
            yield trial._replace(source=giver, lead=giver.value + trial.lead + _ROUNDED)
        elif SLOWEST_BPM <= trial.bpm * scale <= FASTEST_BPM:
            yield trial


def _by_length(rhythm: Rhythm, start: float, metre: Metre) -> Iterator[_Trial]:
    """The tempi at which the file is whole beats, or whole bars but for a sixteenth."""
    seconds = rhythm.seconds - start
    # A little silence before the first hit may be the end of the loop, or may be no part of it.
    lengths = (seconds, rhythm.seconds) if 0 < start < _ENCODER_DELAY else (seconds,)
    has_rung_out = has_faded(rhythm) and is_tail(rhythm, rhythm.seconds - _RUNG_OUT_SECONDS)
    for count in range(2, int(seconds * SONG_TEMPI[1] / metre.beat_quarters / 60) + 1):
        for length in lengths:
            bpm, lead = _of_length(length, count)
            is_chance = has_rung_out and lead <= _SURELY_ROUND
            yield _Trial(bpm, count, TempoSource.SOUND, _RUNG_OUT if is_chance else lead)
        if count > metre.beats and count % metre.beats and lead > _SURELY_ROUND:
            # A tail may have been rendered up to the next beat.
            yield _Trial(bpm, count - count % metre.beats, TempoSource.SOUND, 0.0)
        elif count % metre.beats == 0 and not has_rung_out:
            bpm, lead = _of_length(seconds, count - 0.25 / metre.beat_quarters)
            yield _Trial(
                bpm, count, TempoSource.SOUND, lead if lead > _SURELY_ROUND else _HEARD_ONLY / 2
            )


def _by_ear(rhythm: Rhythm, metre: Metre) -> Iterator[_Trial]:
    for bpm in rhythm.likely_tempi():
        for tempo in np.array([0.5, 1, 2]) * bpm / metre.beat_quarters:
            near = round(2 * tempo) / 2 if tempo < 100 else round(tempo)
            is_near = bool(abs(near / tempo - 1) * np.ptp(rhythm.hits) < _DRIFT)
            rounded = float(near if is_near else round(tempo, 3))
            yield _Trial(rounded, None, TempoSource.SOUND, _HEARD_ONLY + is_near)
