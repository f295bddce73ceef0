"""Stems made elsewhere: a folder of them, a .stem.mp4, or the user's own Demucs."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tuimix.analysis.stems.names import stem_named
from tuimix.audio.decode import AUDIO_SUFFIXES, decode
from tuimix.audio.resample import resample
from tuimix.music import STEMS, Audio, Progress, Recipe, no_progress
from tuimix.problems import Problem

_LENGTH_SLACK_SECONDS = 2.0


def ready_stems(
    path: Path, recipe: Recipe, sample_rate: int, frames: int, *, progress: Progress = no_progress
) -> dict[str, Audio] | None:
    """The song's four stems, each (frames, 2), or None if it is for the model to find them."""
    if recipe.stems:
        return _read_folder(Path(recipe.stems).expanduser(), Path(path), sample_rate, frames)
    if Path(path).name.lower().endswith((".stem.mp4", ".stem.m4a")):
        from tuimix.analysis.stems.stem_file import read_stem_tracks

        if tracks := read_stem_tracks(Path(path)):
            return _gather(tracks, sample_rate, frames)
    if recipe.demucs:
        from tuimix.analysis.stems.demucs import run_demucs

        with run_demucs(recipe.demucs, Path(path), progress) as folder:
            return _read_folder(folder, Path(path), sample_rate, frames)
    return None


def _read_folder(folder: Path, song: Path, sample_rate: int, frames: int) -> dict[str, Audio]:
    # Demucs leaves a folder for each song, so that a whole crate can share one --stems.
    try:
        folder = folder / song.stem if (folder / song.stem).is_dir() else folder
        files = [
            (stem, path)
            for path in sorted(folder.iterdir())
            if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")
            if (stem := stem_named(path.stem)) and path.resolve() != song.resolve()
        ]
    except OSError as error:
        raise Problem(
            f"{folder}: can't read the stems ({error.strerror}). Name a folder."
        ) from None
    if not files:
        raise Problem(f"{folder}: no stems here. Name its files vocals, drums, bass and other.")
    stems = _gather(
        (_read_stem(*file, frames / sample_rate) for file in files), sample_rate, frames
    )
    if all(stem != "other" for stem, _ in files):
        mix = decode(song, must_sound=False)
        whole = _gather([("other", mix.audio, mix.sample_rate)], sample_rate, frames)["other"]
        stems["other"] = whole - stems["vocals"] - stems["drums"] - stems["bass"]
    return stems


def _read_stem(stem: str, path: Path, seconds: float) -> tuple[str, Audio, int]:
    recording = decode(path, must_sound=False)
    if abs(recording.duration - seconds) > _LENGTH_SLACK_SECONDS:
        raise Problem(
            f"{path}: {recording.duration:.0f} s long, but the song is {seconds:.0f} s. "
            "Use this song's own stems, each from its very start to its end."
        )
    return stem, recording.audio, recording.sample_rate


def _gather(
    tracks: Iterable[tuple[str, Audio, int]], sample_rate: int, frames: int
) -> dict[str, Audio]:
    stems = {name: np.zeros((frames, 2), np.float32) for name in STEMS}
    for name, audio, rate in tracks:
        audio = resample(audio, rate, sample_rate)[:frames]
        stems[name][: len(audio)] += audio
    return stems
