"""From a tracker's rough beats and the features to the song's grid.

tempo and splices → ticks → metre → odd bars → which place in the bar is the first
"""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from tuimix.analysis.grid.beat_path import FASTEST_BPM, SLOWEST_BPM
from tuimix.analysis.grid.cues import Cues, cues_at
from tuimix.analysis.grid.downbeat import vote
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.metre import Count, could_be_three_four, is_in_two, likely_counts
from tuimix.analysis.grid.metronome import metronome_grid
from tuimix.analysis.grid.odd_bars import places_in_bar
from tuimix.analysis.grid.tempo import LEAST_COHERENCE, Periodicity, coherence
from tuimix.analysis.grid.tempo_changes import ticks_of_song
from tuimix.analysis.grid.ticks import (
    LEEWAY,
    kept_time,
    resampled,
    steady_ticks,
    through,
    ticks_at,
    usual_length,
)
from tuimix.analysis.grid.tracking import Tracking, peaks_at
from tuimix.audio.regrid import with_hand_fixes
from tuimix.audio.spectrum import Array
from tuimix.music import BAR_COUNTS, Grid, Metre, Reading, Recipe

# The ticks that a beat may have, when its tempo is given.
_TICKS_PER_BEAT = np.array([1, 2, 3, 4, 6, 8, 1 / 2, 2 / 3, 4 / 3, 3 / 2, 8 / 3])
# A given tempo is the song's own if within this share of it: for a machine, and for people. A
# stated one is rounded, and may be from before the song was sped up a little.
_EXACTLY, _ROUGHLY = 1e-4, 0.03
# Two metres are close when their fits differ by less than this, and two downbeats when their
# log odds do.
_CLOSE_METRE, _CLOSE_DOWNBEAT = 0.03, 1.0
# A tracker has heard a beat when its curve passes this value at this percentile of its beats.
_HEARD_BEAT, _HEARD_PERCENTILE = 0.2, 70
# People have a beat when this share of their ticks keep time.
_LEAST_KEPT_TIME = 0.6
# A clip of up to this many seconds, whose sound starts by then, was most likely cut to whole bars.
_CLIP_SECONDS, _CLIP_START = 17, 0.25
# Its beats may stray from the tracker's by this many seconds over its length. In a clip that is
# shorter than this, the tracker says little.
_CLIP_DRIFT, _UNTRACKED_SECONDS = 0.1, 4.2
# With no beats tracked, a clip is taken to be near this tempo, within this many in log ratio. One
# that is tracked under the next tempo is counted double, as sample packs are.
_USUAL_BPM, _UNTRACKED_SLACK, _SLOW_CLIP_BPM = 120, 0.5, 70


def find_grid(features: GridFeatures, tracking: Tracking, recipe: Recipe) -> Grid:
    """The grid, keeping to whatever the recipe says of tempo, downbeat and metre."""
    is_told = recipe.bpm or recipe.metre or recipe.downbeat is not None
    click = None if is_told else metronome_grid(features)
    if click and abs((features.stated.bpm or click.bpm) / click.bpm - 1) < _ROUGHLY:
        return with_hand_fixes(click, features.duration, recipe)
    pulse, ticks, steady = ticks_of_song(features, tracking)
    cues = cues_at(features, tracking, ticks)
    counts = likely_counts(features, cues)
    grid = _grid(features, tracking, recipe, _Heard(pulse, steady, cues, counts))
    return with_hand_fixes(grid, features.duration, recipe)


@dataclass(frozen=True)
class _Heard:
    pulse: Periodicity
    steady: bool
    cues: Cues
    counts: list[Count]


def _grid(features: GridFeatures, tracking: Tracking, recipe: Recipe, heard: _Heard) -> Grid:
    pulse, steady, cues, counts = heard.pulse, heard.steady, heard.cues, heard.counts
    ticks = cues.ticks
    tick = pulse.period / 2 if steady else usual_length(ticks)
    metre = _metre(recipe, counts[0].metre)
    if not recipe.bpm and (bpm := _clip_tempo(features, tracking, metre)):
        return _even_grid(features, tracking, bpm, metre, recipe.downbeat or 0.0)

    per_beat: float = _per_beat_in(metre, counts[0])
    if recipe.bpm:
        given = _ticks_per_beat(recipe.bpm, tick, _EXACTLY if steady else _ROUGHLY)
        if not given:
            return _even_grid(features, tracking, recipe.bpm, metre, recipe.downbeat)
        per_beat = given
    elif features.stated.bpm and metre.beat_eighths == 2:
        stated = _ticks_per_beat(features.stated.bpm, tick, _ROUGHLY)
        per_beat = stated if stated in (per_beat / 2, per_beat * 2) else per_beat
    bpm = recipe.bpm if recipe.bpm and steady else round(60 / tick / per_beat, 6 if steady else 3)
    # Odd bars would turn a metre that the music isn't in back into its own.
    bar_ratio = np.log2(metre.beats * per_beat / counts[0].per_bar)
    follows = not recipe.beats_per_bar or abs(bar_ratio - round(bar_ratio)) < 1e-6
    if per_beat % 1 or (per_beat == 1 and metre.beat_eighths != 1):
        # Finer ticks, of which a beat has a whole number, and at least two.
        parts = max(2, Fraction(per_beat).limit_denominator(12).numerator)
        ticks, per_beat = resampled(features, ticks, per_beat / parts), parts
    count, anchor = Count(metre, int(per_beat)), None
    if recipe.downbeat is not None:
        ticks, anchor = through(features, ticks, recipe.downbeat, steady)
    if ticks is not cues.ticks:
        cues = cues_at(features, tracking, ticks)
    places = _places(cues, count, anchor, follows)
    grid = _counted(features, cues, bpm, count, places, anchor)
    if not recipe.beats_per_bar and metre == Metre(4) and is_in_two(cues, places, count.per_beat):
        in_four, count = Reading(bpm, metre, grid.middle_downbeat), Count(Metre(2), count.per_beat)
        grid = _counted(features, cues, bpm, count, places % count.per_bar, anchor)
        grid = replace(grid, other=in_four)
    is_six_eight = metre == Metre(2, 3) and not (recipe.beats_per_bar or recipe.bpm)
    if is_six_eight and could_be_three_four(features, np.array(grid.downbeats)):
        # Of the two, 3/4 is the commoner.
        asked = replace(recipe, bpm=round(1.5 * bpm, 6), beats_per_bar=3)
        other_reading = Reading(bpm, metre, grid.middle_downbeat)
        grid = replace(_grid(features, tracking, asked, heard), other=other_reading)

    if not recipe.beats_per_bar and counts[1:] and counts[0].fit - counts[1].fit < _CLOSE_METRE:
        other = counts[1]
        asked = Recipe(bpm=60 / tick / other.per_beat).in_metre(other.metre)
        found = _grid(features, tracking, asked, heard)
        reading = Reading(round(found.bpm, 6), found.metre, found.middle_downbeat)
        grid = replace(grid, other=reading)
    in_time = pulse.coherence > LEAST_COHERENCE if steady else kept_time(ticks) > _LEAST_KEPT_TIME
    return _judged(replace(grid, steady=steady), in_time and _hears_a_beat(tracking))


def _metre(recipe: Recipe, found: Metre) -> Metre:
    """The one found, unless the recipe names another. 9/8 may have three beats, or nine."""
    asked = recipe.metre or found
    return found if asked.name == found.name and not recipe.bpm else asked


def _per_beat_in(metre: Metre, found: Count) -> float:
    """The ticks in a beat of `metre`, for music that was found to be counted otherwise."""
    if metre.beat_eighths == found.metre.beat_eighths:
        return found.per_beat
    same_eighths = found.per_beat * metre.beat_eighths / found.metre.beat_eighths
    # Whichever makes a bar that the music repeats at: the same beat, or the same eighths.
    options = (found.per_beat, same_eighths)
    octaves = np.log2(np.array(options) * metre.beats / found.per_bar)
    fitting = np.flatnonzero(np.abs(octaves - octaves.round()) < 1e-6)
    if len(fitting):
        return options[fitting[np.abs(octaves[fitting]).argmin()]]
    return same_eighths if 1 in (metre.beat_eighths, found.metre.beat_eighths) else found.per_beat


def _ticks_per_beat(bpm: float, tick: float, within: float) -> float | None:
    errors = np.abs(np.log(60 / bpm / tick / _TICKS_PER_BEAT))
    return float(_TICKS_PER_BEAT[errors.argmin()]) if errors.min() < within else None


def _places(cues: Cues, count: Count, anchor: int | None, follows_odd_bars: bool) -> Array:
    """Each tick's place in its bar. The tick `anchor`, if given, is a downbeat."""

    def from_the_first(places: Array) -> Array:
        if anchor is None:
            first = vote(cues, places, count.per_bar, count.per_beat).argmax()
        else:
            inside = int(np.clip(anchor, 0, len(places) - 1))
            first = places[inside] + anchor - inside
        return (places - first) % count.per_bar

    places = from_the_first(np.arange(len(cues.ticks)) % count.per_bar)
    if not follows_odd_bars:
        return places
    return places_in_bar(cues, places, count.per_bar, count.per_beat, from_the_first)


def _counted(
    features: GridFeatures, cues: Cues, bpm: float, count: Count, places: Array, anchor: int | None
) -> Grid:
    ticks, per_bar, per_beat = cues.ticks, count.per_bar, count.per_beat
    other = None
    if anchor is None and len(ticks) > per_bar:
        odds = vote(cues, places, per_bar, per_beat)
        second = int(odds[1:].argmax()) + 1
        if odds[0] - odds[second] < _CLOSE_DOWNBEAT and len(times := ticks[places == second]):
            other = Reading(bpm, count.metre, round(float(times[len(times) // 2]), 7))
    lines = np.flatnonzero((places == 0) & (ticks < features.duration - LEEWAY))
    lines = lines if len(lines) else np.array([-places[0] % per_bar])
    ends = [*lines[1:], lines[-1] + per_bar]
    beats = np.concatenate([np.arange(*bar, per_beat) for bar in zip(lines, ends, strict=True)])
    downbeats, beat_times = (tuple(ticks_at(ticks, at).round(7).tolist()) for at in (lines, beats))
    metre = count.metre
    return Grid(bpm, metre.beats, downbeats, True, True, beat_times, metre.beat_eighths, other)


def _even_grid(
    features: GridFeatures, tracking: Tracking, bpm: float, metre: Metre, downbeat: float | None
) -> Grid:
    """Bars of one length from start to end, whatever the music does."""
    pulse = Periodicity(60 / bpm, coherence(features.onsets, 60 / bpm))
    ticks, anchor = steady_ticks(features, tracking, pulse), None
    if downbeat is not None:
        ticks, anchor = through(features, ticks, downbeat, steady=True)
    cues, count = cues_at(features, tracking, ticks), Count(metre, 2)
    grid = _counted(features, cues, bpm, count, _places(cues, count, anchor, False), anchor)
    return _judged(grid, pulse.coherence > LEAST_COHERENCE and _hears_a_beat(tracking))


def _judged(grid: Grid, has_a_beat: bool) -> Grid:
    other = grid.other if has_a_beat else None
    return replace(grid, sure=bool(has_a_beat and not other), other=other)


def _clip_tempo(features: GridFeatures, tracking: Tracking, metre: Metre) -> float | None:
    if features.duration > _CLIP_SECONDS or not 0 <= features.start < _CLIP_START:
        return None
    tempi = np.array(BAR_COUNTS) * metre.beats * 60 / features.duration
    tracked = 60 / usual_length(tracking.beats) if len(tracking.beats) > 3 else _USUAL_BPM
    tracked *= 2 if tracked < _SLOW_CLIP_BPM else 1
    errors = np.abs(np.log(tempi / tracked))
    slack = (
        _CLIP_DRIFT / features.duration
        if features.duration > _UNTRACKED_SECONDS
        else _UNTRACKED_SLACK
    )
    bpm = float(tempi[errors.argmin()])
    return round(bpm, 6) if errors.min() < slack and SLOWEST_BPM < bpm < FASTEST_BPM else None


def _hears_a_beat(tracking: Tracking) -> bool:
    peaks: Array = peaks_at(tracking.beat_curve, tracking.beats)
    return len(peaks) > 1 and float(np.percentile(peaks, _HEARD_PERCENTILE)) > _HEARD_BEAT
