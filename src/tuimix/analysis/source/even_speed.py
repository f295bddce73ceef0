"""A song from a turntable or a tape is taken apart at an even speed, so its repeats line up."""

from dataclasses import replace

import numpy as np

from tuimix.analysis.grid import features as grid_features
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.grid.speed import Speed
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.source.semitones import semitone_spectrogram
from tuimix.audio.spectrum import Array
from tuimix.music import Grid, Loop, Recipe, Song


def at_even_speed(
    speed: Speed, mixture: Mixture, tracking: Tracking, recipe: Recipe
) -> tuple[Mixture, GridFeatures, Array, Grid]:
    """The sound, its features, its semitone spectrogram and its grid, all in evened time."""
    rate, stems = mixture.rate, mixture.ready_stems
    stems = stems and {name: speed.evened(stem, rate) for name, stem in stems.items()}
    mixture = replace(mixture, audio=speed.evened(mixture.audio, rate), ready_stems=stems)
    features = grid_features.compute(mixture.mono(mixture.audio), mixture.stated)
    frames = speed.to_recorded(np.arange(int(features.duration * FPS)) / FPS) * FPS
    curves = (tracking.beat_curve, tracking.downbeat_curve)
    tracking = Tracking(
        speed.to_even(tracking.beats),
        *(np.interp(frames, np.arange(len(curve)), curve) for curve in curves),
    )
    if recipe.downbeat is not None:
        recipe = replace(recipe, downbeat=float(speed.to_even(np.array(recipe.downbeat))))
    recipe = replace(recipe, bar_lines=speed.to_even(np.array(recipe.bar_lines or ())).tolist())
    grid = find_grid(features, tracking, recipe)
    return mixture, features, semitone_spectrogram(features.mono), grid


def in_recorded_time(song: Song, speed: Speed | None) -> Song:
    """The song with its times as they are in the file."""
    if speed is None:
        return song

    def recorded(*times: float) -> tuple[float, ...]:
        return tuple(speed.to_recorded(np.array(times)).round(6).tolist())

    def at(time: float) -> float:
        return max(0.0, *recorded(time))

    def moved(loop: Loop) -> Loop:
        others = tuple(map(moved, loop.runners_up))
        span = loop.span and (at(loop.span[0]), at(loop.span[1]))
        return replace(loop, start=at(loop.start), span=span, runners_up=others)

    grid, other = song.grid, song.grid.other
    other = other and replace(other, downbeat=recorded(other.downbeat)[0])
    beats, downbeats = recorded(*grid.beats), recorded(*grid.downbeats)
    return replace(
        song,
        grid=replace(grid, downbeats=downbeats, beats=beats, steady=False, other=other),
        loops=tuple(map(moved, song.loops)),
        sections=tuple(
            replace(s, start=at(s.start), repeats=tuple(map(at, s.repeats))) for s in song.sections
        ),
    )
