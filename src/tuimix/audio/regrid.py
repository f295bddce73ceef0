"""Counts a grid's beats another way, at once and without hearing the song again."""

from dataclasses import replace
from math import ceil, floor

from tuimix.audio.bars import Bars
from tuimix.music import Grid, Metre, Recipe

# A time within this share of a beat from one means that beat.
_SAME_BEAT = 0.15
# A first beat may fall this many seconds before the file's start.
_LEEWAY = 0.03


def with_bar_line(grid: Grid, duration: float, seconds: float) -> Grid:
    """A bar starts there, and whole bars follow it. The bar before it is cut short."""
    bars = Bars(grid, duration)
    at = bars.beat_at(seconds)
    at = round(at) if abs(at - round(at)) < _SAME_BEAT else at
    later = [bars.time_of(at + beat) for beat in range(max(1, ceil(bars.beat_at(duration) - at)))]
    until = bars.time_of(at - _SAME_BEAT)
    beats = (*(time for time in bars.times if time < until), *later)
    earlier = (bars.times[line] for line in bars.lines if bars.times[line] < until)
    return replace(grid, beats=beats, downbeats=(*earlier, *later[:: bars.per_bar]))


def with_hand_fixes(grid: Grid, duration: float, recipe: Recipe) -> Grid:
    """With the recipe's bar lines, and then its nudge."""
    for seconds in recipe.bar_lines or ():
        grid = with_bar_line(grid, duration, seconds)
    return grid.later(recipe.nudge_ms / 1000) if recipe.nudge_ms else grid


def recounted(grid: Grid, duration: float, bpm: float, metre: Metre, downbeat: float) -> Grid:
    """Bars of another tempo or metre, through one downbeat. They still follow the players."""
    bars, step = Bars(grid, duration), grid.bpm / bpm
    anchor = bars.beat_at(downbeat)
    first = ceil((bars.beat_at(-_LEEWAY) - anchor) / step / metre.beats) * metre.beats
    last = max(first, floor((bars.beat_at(duration) - anchor) / step))
    beats = tuple(bars.time_of(anchor + beat * step) for beat in range(first, last + 1))
    counted = replace(grid, bpm=bpm, beats_per_bar=metre.beats, beat_eighths=metre.beat_eighths)
    return replace(counted, beats=beats, downbeats=beats[:: metre.beats], other=None)


def with_moved_bars(grid: Grid, duration: float, step: int) -> Grid:
    """Every bar line so many beats later. Odd bars stay odd."""
    bars = Bars(grid, duration)
    lines = [line + step for line in (bars.lines[0] - bars.per_bar, *bars.lines)]
    lines = [line for line in lines if -_LEEWAY <= bars.time_of(line) < duration] or [0]
    beats = tuple(map(bars.time_of, range(lines[0], max(len(bars.times) - 1, lines[-1] + 1))))
    return replace(grid, beats=beats, downbeats=tuple(map(bars.time_of, lines)), other=None)
