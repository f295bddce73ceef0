"""Opens a song file for analysis."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from tuimix.analysis import cache_keys
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.source.features import prepare
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.stems.model import load_model
from tuimix.audio.decode import decode
from tuimix.audio.loudness import loudness
from tuimix.music import Grid, Progress, Recipe, Song


def read_song(
    path: Path, source_id: str, recipe: Recipe, progress: Progress, threads: ThreadPool
) -> tuple[Song, Mixture]:
    """The song with no grid and no loops yet, and its sound."""
    progress("reading", 0.0)
    recording = decode(path)
    mixture, rate = prepare(path, recording, recipe, progress), recording.sample_rate
    jobs: list[Callable[[], Any]] = [partial(loudness, recording.audio, rate), load_model]
    level, _ = threads.run("reading", 0.01, jobs)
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
        loudness=level,
        recipe=recipe,
        warnings=recording.warnings + mixture.warnings,
    )
    return song, mixture
