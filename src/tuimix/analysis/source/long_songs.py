"""A song's sound for cutting and remixing. A long one stays on disk, so its bars cost the same."""

from pathlib import Path

from tuimix.analysis.source.mixture import tidy
from tuimix.audio.decode import Recording, decode
from tuimix.library.long_sounds import keep_song, kept_song, spilled
from tuimix.music import Audio, Song

LONG_SECONDS = 8 * 60


def keep_if_long(song: Song, tidied: Audio) -> None:
    if song.duration > LONG_SECONDS:
        keep_song(song.source_id, tidied)


def tidy_recording(path: Path, song: Song) -> Recording:
    """Its audio must not be changed."""
    if song.duration <= LONG_SECONDS:
        tidy((recording := decode(path)).audio)
        return recording
    if (audio := kept_song(song.source_id, round(song.duration * song.sample_rate))) is None:
        tidy(audio := decode(path, gather=lambda blocks: spilled(blocks, 2)).audio)
        keep_song(song.source_id, audio)
    return Recording(audio, song.sample_rate, song.title, song.artist)
