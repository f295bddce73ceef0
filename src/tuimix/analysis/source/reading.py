"""Opens a song file for analysis."""

from pathlib import Path

from tuimix.analysis import cache_keys
from tuimix.analysis.source.features import prepare
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.decode import decode
from tuimix.audio.loudness import loudness
from tuimix.music import Grid, Progress, Recipe, Song


def read_song(
    path: Path, source_id: str, recipe: Recipe, progress: Progress
) -> tuple[Song, Mixture]:
    """The song with no grid and no loops yet, and its sound."""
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
