"""The analysis proper. `run_pipeline` reads as its diagram, and each step is a folder:

source → grid → sections → separate → choose → describe
   └→ drafts
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from tuimix.analysis.by_tucker import tucker_loops
from tuimix.analysis.choose.chooser import Chooser, proxy_of
from tuimix.analysis.choose.study import study_of_loops, study_of_sections
from tuimix.analysis.describe.finish import Finisher
from tuimix.analysis.describe.key import keys_of_song
from tuimix.analysis.describe.song import with_loops, with_sections
from tuimix.analysis.drafts import make_draft
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.grid.speed import find_speed
from tuimix.analysis.grid.warnings import grid_warnings
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.analysis.sections.bars import spectra_of
from tuimix.analysis.sections.form import CELL_BARS, find_form
from tuimix.analysis.sections.passages import choose_passages
from tuimix.analysis.separate.cells import LEAST_INSIDE, cut_cells, phrase_bars
from tuimix.analysis.source.even_speed import at_even_speed, in_recorded_time
from tuimix.analysis.source.features import song_features
from tuimix.analysis.source.reading import read_song
from tuimix.analysis.source.ready_made import as_ready_made
from tuimix.music import Grid, Progress, Recipe, Song


def run_pipeline(
    path: Path,
    source_id: str,
    recipe: Recipe,
    progress: Progress,
    on_draft: Callable[[Song], None] | None,
    use_cache: bool,
) -> tuple[Song, int]:
    """The song with every loop found, the most wanted first, and how many of them suit it."""
    with thread_pool(progress) as threads:
        song, mixture = read_song(path, source_id, recipe, progress, threads)
        rate = mixture.rate
        if ready_made := as_ready_made(song, mixture, path):
            return ready_made, 1
        if on_draft and (draft := make_draft(song, mixture, threads)):
            on_draft(draft)

        features, tracking, semitones = song_features(mixture, source_id, threads, use_cache)
        grid = find_grid(features, tracking, recipe)
        if speed := find_speed(features, grid):
            mixture, features, semitones, grid = at_even_speed(speed, mixture, tracking, recipe)
        keys, warnings = keys_of_song(features), song.warnings + grid_warnings(grid, recipe)
        song = replace(song, grid=grid, key=keys.home, tuning=features.tuning, warnings=warnings)
        bars = _cell_bars(recipe, features, grid)
        finisher = Finisher(grid, rate, keys, shorten=recipe.sections or recipe.bars is None)
        cells = cut_cells(features, grid, rate, bars, recipe.downbeat)
        if recipe.method == "tucker":
            loops = tucker_loops(mixture, cells, bars, recipe.loops, finisher, threads)
            return in_recorded_time(replace(song, loops=tuple(loops)), speed), len(loops)

        form = find_form(cut_cells(features, grid, rate, 1), spectra_of(features, semitones), rate)
        passages = choose_passages(form)
        if recipe.sections:
            study = study_of_sections(form, passages, bars)
        else:
            study = study_of_loops(form, passages, cells, bars)

        chooser = Chooser(study, proxy_of(mixture, grid, study, threads), threads)
        if recipe.sections:
            song = with_sections(song, chooser.arrangement(passages), chooser, finisher)
            suited = len(song.loops)
        else:
            song, suited = with_loops(song, chooser, finisher)
        return in_recorded_time(song, speed), suited


def run_draft(path: Path, source_id: str, recipe: Recipe, progress: Progress) -> Song | None:
    with thread_pool(progress) as threads:
        return make_draft(*read_song(path, source_id, recipe, progress, threads), threads)


def _cell_bars(recipe: Recipe, features: GridFeatures, grid: Grid) -> int:
    bars = CELL_BARS if recipe.sections else recipe.bars or phrase_bars(features, grid)
    while bars > 1 and LEAST_INSIDE * bars * grid.beats_per_bar * 60 / grid.bpm > features.duration:
        bars //= 2
    return bars
