"""How a song is counted: the length at which its rhythm and notes repeat, and its beats."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.grid.beat_path import FASTEST_BPM
from tuimix.analysis.grid.cues import Cues, fold, harmony_changes
from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures
from tuimix.analysis.grid.octave import FAST_BPM, SLOW_BPM, tempo_factor
from tuimix.analysis.grid.ticks import ticks_at, usual_length
from tuimix.analysis.grid.tracking import peaks_at
from tuimix.audio.spectrum import TINY, Array
from tuimix.music import Metre

# A bar's ticks are one of these, doubled some times. Each is handicapped, in correlation, by how
# rare it is.
_HANDICAPS = {1: 0.0, 3: 0.02, 5: 0.04, 7: 0.04, 9: 0.05}
# On top, as bars of 4/4 whose chords come round in threes repeat at the same lags as 6/4.
_SIX_FOUR_HANDICAP = 0.04
# The weight of the tracker's downbeats beside the sound's own repeats.
_TRACKER_WEIGHT = 0.25
# Repeats are compared at the first three lags of each kind from this many seconds up.
_SHORTEST_LAG = 1.4
# In ticks: four bars of 9/8, and twice that where the tracker counts double.
_LONGEST_LAG = 145
# In seconds.
_SHORTEST_BAR, _LONGEST_IN_THREE, _LONGEST_BAR = 0.85, 4.5, 6.0
# A length is a bar if it stands out at least this much as its double does.
_HALF_REPEATS = 0.4
# A waltz may hold each chord for two bars. So up to this tempo, three beats are a bar if their
# rhythm comes round this well beside that of six.
_FASTEST_WALTZ, _SAME_RHYTHM = 195, 0.75
# 6/8 could be 3/4 unless its second beat has this many times the attack of 3/4's other two.
_PLAINLY_IN_TWO = 1.3
# Both halves of a bar are bars if the weaker has this share of the other's chord changes.
_HALF_CHANGES = 0.3
# 2/4 is hard to tell from 4/4. The tracker must hear both halves as downbeats. The weaker must have
# this share of the other's curve, a plain change of chord, and this many times that of beat two.
_HEARD_DOWNBEAT, _EQUAL_HALVES, _NEW_CHORD, _ON_THREE = 0.25, 0.65, 0.3, 2.0
# Beats are in three if both thirds have this many times the attack of the half, and this share of
# the beat's own. Swing has only the second.
_THIRDS_OVER_HALF, _THIRDS_OF_BEAT = 2.0, 0.2
# Beats are where the accents are. The tracker's own count this many times, and those too slow or
# too fast to count along with, this many.
_TRACKED_LEAD, _UNCOUNTABLE = 1.7, 0.1
_SLOWEST_COMPOUND = 40
# Fewer ticks than this are taken to be in four.
_LEAST_TICKS = 24


@dataclass(frozen=True)
class Count:
    metre: Metre
    # Ticks to the beat.
    per_beat: int
    # How well it fits, as a correlation.
    fit: float = 0.0

    @property
    def per_bar(self) -> int:
        return self.metre.beats * self.per_beat


def likely_counts(features: GridFeatures, cues: Cues) -> list[Count]:
    """A count in each of two, three, five, seven and nine, the likeliest first."""
    if len(cues.ticks) < _LEAST_TICKS:
        return [Count(Metre(4), 2)]
    tick, counts = usual_length(cues.ticks), []
    repeats = _self_likeness(cues.pattern)
    heard = _self_likeness(_centred(np.sqrt(cues.downbeat))[:, None])
    for factor, handicap in _HANDICAPS.items():
        lengths = factor * 2 ** np.arange(8)
        lags = lengths[lengths * tick > _SHORTEST_LAG][:3]
        if not len(lags := lags[lags < len(repeats)]):
            continue
        fit = float((repeats + _TRACKER_WEIGHT * heard)[lags].mean()) - handicap
        if factor == 1:
            metre, per_beat = _duple(features, cues)
        else:
            metre, per_beat = _grouped(features, cues, _bar_ticks(cues, repeats, factor))
        fit -= _SIX_FOUR_HANDICAP * (metre == Metre(6))
        counts.append(Count(metre, per_beat, fit))
    return sorted(counts, key=lambda count: -count.fit) or [Count(Metre(4), 2)]


def could_be_three_four(features: GridFeatures, downbeats: Array) -> bool:
    """Whether bars of 6/8 are accented in three nearly as much as in two."""
    if len(downbeats) < 2:
        return False
    second, half, third = (
        peaks_at(features.onsets, downbeats[:-1] + part * np.diff(downbeats), FRAME_RATE).mean()
        for part in (1 / 3, 1 / 2, 2 / 3)
    )
    return bool(half < _PLAINLY_IN_TWO * (second + third) / 2)


def _self_likeness(pattern: Array) -> Array:
    """By lag in ticks, up to two thirds of them."""
    lags = range(min(_LONGEST_LAG, 2 * len(pattern) // 3))
    products = [np.vdot(pattern[lag:], pattern[: len(pattern) - lag]) for lag in lags]
    likeness = np.array(products) / (len(pattern) - np.array(lags))
    return likeness / (likeness[0] + TINY)


def _centred(values: Array) -> Array:
    return values - values.mean()


def _duple(features: GridFeatures, cues: Cues) -> tuple[Metre, int]:
    on_beat = int(cues.beat[1::2].mean() > cues.beat[::2].mean())
    per_beat = round(2 / tempo_factor(features, cues.ticks[on_beat::2]))
    is_compound = _is_in_thirds(features, cues, per_beat)
    has_two = is_compound and _weaker_half(cues, 2 * per_beat) > _HALF_CHANGES
    return Metre(2 if has_two else 4, 3 if is_compound else 2), per_beat


def is_in_two(cues: Cues, places: Array, per_beat: int) -> bool:
    """Whether, of ticks that have their places in 4/4, the third beat is as plainly a downbeat."""
    changes = fold(harmony_changes(cues.chroma, per_beat), places, 4 * per_beat)
    changes, heard = (
        np.roll(values, -changes.argmax())[::per_beat]
        for values in (changes, fold(cues.downbeat, places, 4 * per_beat))
    )
    is_heard = heard[::2].min() > max(_HEARD_DOWNBEAT, _EQUAL_HALVES * heard[::2].max())
    is_changing = changes[2] > max(_NEW_CHORD, _ON_THREE * changes[1::2].max())
    return bool(len(places) > 4 * _LEAST_TICKS and is_heard and is_changing)


def _bar_ticks(cues: Cues, repeats: Array, factor: int) -> int:
    """The shortest length of its kind that is a bar, and not half of one."""
    tick, length = usual_length(cues.ticks), factor
    while length * tick < _SHORTEST_BAR:
        length *= 2
    rhythm = _self_likeness(cues.rhythm)
    longest = _LONGEST_IN_THREE if factor == 3 else _LONGEST_BAR
    while 2 * length * tick < longest and 2 * length < len(repeats):
        once, twice = repeats[[length, 2 * length]] - np.median(repeats[1:])
        is_bar = once > _HALF_REPEATS * twice
        if factor == 3:
            has_chords = _weaker_half(cues, length) > _HALF_CHANGES
            is_waltz = 3 * 60 / (length * tick) < _FASTEST_WALTZ
            has_rhythm = rhythm[length] > _SAME_RHYTHM * rhythm[2 * length]
            is_bar = (is_bar and has_chords) or (is_waltz and has_rhythm)
        if is_bar:
            break
        length *= 2
    return length


def _weaker_half(cues: Cues, length: int) -> float:
    """From 0 to 1: how evenly the chord changes fall on every bar line, if bars are this long."""
    places = np.arange(len(cues.ticks)) % (2 * length)
    changes = fold(harmony_changes(cues.chroma, length), places, 2 * length)
    first = int(changes.argmax())
    return float(changes[first - length] / (changes[first] + TINY))


def _grouped(features: GridFeatures, cues: Cues, length: int) -> tuple[Metre, int]:
    """The beats of a bar of so many ticks, which is no power of two."""
    per_minute, places = 60 / usual_length(cues.ticks), np.arange(len(cues.ticks)) % length
    accents = sum(
        fold(cue / (cue.mean() + TINY), places, length) for cue in (cues.attack, cues.bass)
    )
    # The loudest place is a beat however they are grouped, so the others decide.
    accents = np.roll(accents, -int(np.argmax(accents)))
    scores = {(Metre(length // 2), 2): 0.0}
    for per_beat in (n for n in (1, 2, 3, 4, 6, 8) if length % n == 0 and n < length):
        beats, bpm = length // per_beat, per_minute / per_beat
        is_compound = per_beat % 3 == 0 or _is_in_thirds(features, cues, per_beat)
        if is_compound and beats <= 4:
            metre, slowest = Metre(beats, 3), _SLOWEST_COMPOUND
        elif beats == 9 or (beats in (5, 7) and bpm > FAST_BPM):
            metre, slowest = Metre(beats, 1), 0
        else:
            metre, slowest = Metre(beats), SLOW_BPM
        if beats <= 7 or beats == 9:
            is_countable = slowest <= bpm and (bpm <= FASTEST_BPM or metre.beat_eighths == 1)
            score = accents[per_beat::per_beat].mean() * (_TRACKED_LEAD if per_beat == 2 else 1)
            scores[metre, per_beat] = score * (1 if is_countable else _UNCOUNTABLE)
    return max(scores, key=lambda option: scores[option])


def _is_in_thirds(features: GridFeatures, cues: Cues, per_beat: int) -> bool:
    first = fold(cues.beat, np.arange(len(cues.ticks)) % per_beat, per_beat).argmax()
    beats, floor = np.arange(first, len(cues.ticks), per_beat), np.median(features.onsets)
    on, second, half, third = (
        peaks_at(features.onsets, ticks_at(cues.ticks, beats + part * per_beat), FRAME_RATE).mean()
        - floor
        for part in (0, 1 / 3, 1 / 2, 2 / 3)
    )
    return bool(min(second, third) > max(_THIRDS_OVER_HALF * half, _THIRDS_OF_BEAT * on))
