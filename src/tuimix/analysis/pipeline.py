"""The analysis proper: decode → grid → separate → choose → describe."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from tuimix.analysis import cache_keys
from tuimix.analysis.choose.loops import LoopFinder
from tuimix.analysis.describe.finish import Finisher
from tuimix.analysis.describe.loop import key_of_song
from tuimix.analysis.drafts import EXCERPT_SECONDS, draft_loops
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.parallel.thread_pool import ThreadPool, thread_pool
from tuimix.analysis.separate.cells import cut_cells, phrase_bars
from tuimix.analysis.source.features import prepare, song_features
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.source.ready_made import as_ready_made
from tuimix.audio.decode import decode
from tuimix.audio.loudness import loudness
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
    song, mixture = _read(path, source_id, recipe, progress)
    rate = mixture.rate
    if ready_made := as_ready_made(song, mixture, path):
        return ready_made, 1
    with thread_pool(progress) as threads:
        if on_draft and (draft := _draft(song, mixture, threads)):
            on_draft(draft)
        features, tracking, stems = song_features(mixture, source_id, recipe, threads, use_cache)
        grid = find_grid(features, tracking, recipe)
        bars = recipe.bars or phrase_bars(features, grid)
        while bars > 1 and 0.97 * grid.frames(bars, rate) > len(mixture.audio):
            bars //= 2
        finisher = Finisher(grid, rate, bars, key_of_song(features), shorten=recipe.bars is None)
        cells = cut_cells(features, grid, rate, bars, recipe.downbeat)
        del features
        finder = LoopFinder(mixture, cells, finisher, threads)
        if stems is None:
            loops = finder.by_tucker(recipe.loops)
            suited = len(loops)
        else:
            loops, suited = finder.best(stems)
    unsure = () if grid.sure else ("no steady beat was found, so the grid is a guess",)
    warnings = song.warnings + unsure
    return replace(song, grid=grid, key=finisher.key, loops=tuple(loops), warnings=warnings), suited


def run_draft(path: Path, source_id: str, recipe: Recipe, progress: Progress) -> Song | None:
    with thread_pool(progress) as threads:
        return _draft(*_read(path, source_id, recipe, progress), threads)


def _read(path: Path, source_id: str, recipe: Recipe, progress: Progress) -> tuple[Song, Mixture]:
    progress("reading", 0.0)
    recording = decode(path)
    mixture, rate = prepare(path, recording, recipe, progress), recording.sample_rate
    song = Song(
        id=cache_keys.song_id(source_id, recipe),
        source_id=source_id,
        source=str(path),
        title=recording.title,
        artist=recording.artist,
        sample_rate=rate,
        duration=recording.duration,
        grid=Grid(120, 4, ()),
        loops=(),
        loudness=loudness(recording.audio, rate),
        recipe=recipe,
        warnings=recording.warnings,
    )
    return song, mixture


def _draft(song: Song, mixture: Mixture, threads: ThreadPool) -> Song | None:
    if song.duration <= EXCERPT_SECONDS:
        return None
    ((grid, key, loops),) = threads.run(
        "quick loops", 0.06, [lambda: draft_loops(mixture, song.recipe)]
    )
    draft = replace(song, id=f"{song.id}-draft", grid=grid, key=key, loops=loops, draft=True)
    return draft if loops else None
