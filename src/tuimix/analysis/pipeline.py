"""The analysis proper. `run_pipeline` reads as its diagram, and each step is a folder:

source → grid → sections → separate → choose → describe
   ├→ drafts
   └→ samples, for a pack's loop or single hit
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from tuimix.analysis.by_tucker import tucker_loops
from tuimix.analysis.by_unmixer import unmixer_loops
from tuimix.analysis.choose.choosing import Chooser, coarse_of
from tuimix.analysis.choose.shortlist import (
    shortlist_of_layouts,
    shortlist_of_loops,
    shortlist_of_sections,
)
from tuimix.analysis.choose.voice import is_refrain
from tuimix.analysis.describe.finish import Finisher
from tuimix.analysis.describe.key import keys_of_song
from tuimix.analysis.describe.song import with_loops, with_sections
from tuimix.analysis.describe.whole_lines import with_all_lines
from tuimix.analysis.drafts import make_draft
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.grid.speed import find_speed
from tuimix.analysis.grid.warnings import grid_warnings
from tuimix.analysis.identify import take_recording
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.analysis.ready_made import with_sample
from tuimix.analysis.samples.reading import Sample, read_sample
from tuimix.analysis.sections.bars import spectra_of
from tuimix.analysis.sections.form import SEGMENT_BARS, find_form
from tuimix.analysis.sections.passages import choose_passages
from tuimix.analysis.separate.segments import LEAST_INSIDE, cut_segments, phrase_bars
from tuimix.analysis.separators.table import has_own_stems
from tuimix.analysis.source.even_speed import at_even_speed, in_recorded_time
from tuimix.analysis.source.features import song_features
from tuimix.analysis.source.long_songs import keep_if_long
from tuimix.analysis.source.reading import bare_song, read_song, with_final_stems
from tuimix.audio.decode import Recording
from tuimix.library.outlines import store_outlines
from tuimix.music import Grid, Progress, Recipe, Song

_LINES = ("finishing", 0.995)


def run_pipeline(
    path: Path,
    source_id: str,
    recipe: Recipe,
    progress: Progress,
    on_draft: Callable[[Song], None] | None,
    use_cache: bool,
    runners_up: bool = True,
) -> tuple[Song, int]:
    """The song with every loop found, the most wanted first, and how many of them suit it."""
    progress("reading", 0.0)
    recording = take_recording(path)
    if sample := _sample(path, recording, recipe):
        return with_sample(bare_song(path, recording, source_id, recipe), sample), 1
    with thread_pool(progress) as threads:
        song, mixture = read_song(path, recording, source_id, recipe, progress, threads)
        rate = mixture.rate
        # Evening out the speed makes another copy, and this one must then be freed.
        del recording
        if on_draft and (draft := make_draft(song, mixture, threads)):
            on_draft(draft)
        if on_draft:
            # For the song view, which can then draw the song before it has read it.
            store_outlines(source_id, mixture.audio[None], rate)
        if use_cache and recipe.sections:
            keep_if_long(song, mixture.audio)
        mixture = with_final_stems(mixture, path, recipe, progress)

        features, tracking, semitones = song_features(mixture, source_id, threads, use_cache)
        grid = find_grid(features, tracking, recipe)
        if speed := find_speed(features, grid):
            mixture, features, semitones, grid = at_even_speed(speed, mixture, tracking, recipe)
        keys, warnings = keys_of_song(features), song.warnings + grid_warnings(grid, recipe)
        song = replace(song, grid=grid, key=keys.home, tuning=features.tuning, warnings=warnings)
        bars = _segment_bars(recipe, features, grid)
        finisher = Finisher(grid, rate, keys, recipe.sections or recipe.bars is None, runners_up)
        segments = cut_segments(features, grid, rate, bars, recipe.downbeat)
        if recipe.method == "unmixer":
            loops = unmixer_loops(mixture, segments, bars, recipe.loops, finisher, threads)
            return in_recorded_time(replace(song, loops=tuple(loops)), speed), len(loops)

        form = find_form(
            cut_segments(features, grid, rate, 1), spectra_of(features, semitones), rate
        )
        if recipe.method == "tucker":
            shortlist = shortlist_of_layouts(form, segments, bars)
            coarse = coarse_of(mixture, grid, shortlist, threads)
            loops, suited = tucker_loops(shortlist, coarse, recipe.loops, finisher, threads)
            song = with_all_lines(replace(song, loops=tuple(loops)), mixture, threads, _LINES)
            return in_recorded_time(song, speed), suited

        if recipe.sections:
            passages = choose_passages(form, partial(is_refrain, mixture, form))
            shortlist = shortlist_of_sections(form, passages, bars)
        else:
            shortlist = shortlist_of_loops(form, choose_passages(form), segments, bars)

        chooser = Chooser(shortlist, coarse_of(mixture, grid, shortlist, threads), threads)
        if recipe.sections:
            song = with_sections(song, chooser.arrangement(passages), chooser, finisher)
            suited = len(song.loops)
        else:
            song, suited = with_loops(song, chooser, finisher)
        return in_recorded_time(with_all_lines(song, mixture, threads, _LINES), speed), suited


def run_draft(path: Path, source_id: str, recipe: Recipe, progress: Progress) -> Song | None:
    """A sample needs no draft, and is returned as it is. A short song has none."""
    progress("reading", 0.0)
    if sample := _sample(path, recording := take_recording(path), recipe):
        return with_sample(bare_song(path, recording, source_id, recipe), sample)
    with thread_pool(progress) as threads:
        song, mixture = read_song(path, recording, source_id, recipe, progress, threads)
        return make_draft(song, mixture, threads)


def _sample(path: Path, recording: Recording, recipe: Recipe) -> Sample | None:
    """A file that comes with its stems is there to be taken apart."""
    return read_sample(path, recording, recipe, wants_parts=has_own_stems(path, recipe))


def _segment_bars(recipe: Recipe, features: GridFeatures, grid: Grid) -> int:
    bars = SEGMENT_BARS if recipe.sections else recipe.bars or phrase_bars(features, grid)
    while bars > 1 and LEAST_INSIDE * bars * grid.beats_per_bar * 60 / grid.bpm > features.duration:
        bars //= 2
    return bars
