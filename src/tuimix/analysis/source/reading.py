"""Opens a song file for analysis."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separators.separator import four_stems
from tuimix.analysis.separators.table import for_analysis, quickest
from tuimix.analysis.source.mixture import Mixture, mono_weights, tidy
from tuimix.analysis.stems.model import load_model
from tuimix.audio.decode import Recording
from tuimix.audio.loudness import loudness
from tuimix.audio.spectrum import cut
from tuimix.music import Grid, Key, Progress, Recipe, Song, Stated


def read_song(
    path: Path,
    recording: Recording,
    source_id: str,
    recipe: Recipe,
    progress: Progress,
    threads: ThreadPool,
) -> tuple[Song, Mixture]:
    """The song with no grid and no loops yet, and its sound."""
    mixture = prepare(path, recording, recipe, progress)
    jobs: list[Callable[[], Any]] = [
        partial(bare_song, path, recording, source_id, recipe),
        load_model,
    ]
    song, _ = threads.run("reading", 0.01, jobs)
    return replace(song, warnings=song.warnings + mixture.warnings), mixture


def bare_song(path: Path, recording: Recording, source_id: str, recipe: Recipe) -> Song:
    audio, rate = recording.audio, recording.sample_rate
    # Loudness is measured over 400 ms, and a single hit may be shorter.
    audio = audio if len(audio) > rate // 2 else cut(audio, 0, rate // 2)
    return Song(
        id="",
        source_id=source_id,
        source=str(path),
        title=recording.title,
        artist=recording.artist,
        sample_rate=rate,
        duration=recording.duration,
        grid=Grid(120, 4, ()),
        loops=(),
        loudness=loudness(audio, rate),
        recipe=recipe,
        warnings=recording.warnings,
    )


def prepare(path: Path, recording: Recording, recipe: Recipe, progress: Progress) -> Mixture:
    """The song as mixture, with the stems of the best separator that a draft can wait for."""
    audio, rate = recording.audio, recording.sample_rate
    row = quickest(path, recipe)
    with row.open(path, recording, recipe, lambda stage, _: progress(stage, 0)) as separator:
        stems = None if separator.is_masking else separator.whole()
    tidy(audio)
    # A name is chosen with more care than a tag, which a program may have guessed.
    bpm = recipe.named_bpm or recording.tagged.bpm
    key = Key.parse(recipe.named_key or "") or recording.tagged.key
    return Mixture(
        audio, rate, mono_weights(audio), stems, recipe.model, Stated(bpm, key), separator.warnings
    )


def with_final_stems(mixture: Mixture, path: Path, recipe: Recipe, progress: Progress) -> Mixture:
    """With a slow separator's stems, where the recipe's method has to wait for them."""
    if not (row := for_analysis(path, recipe)).is_slow:
        return mixture
    with row.open(path, Recording(mixture.audio, mixture.rate, ""), recipe, progress) as separator:
        stems = four_stems(separator.whole(progress).items(), len(mixture.audio))
    return replace(mixture, ready_stems=stems)
