"""Stems made elsewhere: a folder of them, a .stem.mp4, or the user's own Demucs command."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tuimix.analysis.stems.folder import StemFolder
from tuimix.analysis.stems.names import stem_of
from tuimix.analysis.stems.separate import separate_stems
from tuimix.audio.decode import Recording, decode
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import TINY
from tuimix.music import STEMS, Audio, Progress, Recipe, no_progress

# The share of the song's power by which stems may miss it. A lossy file's noise is under this.
_MOST_ERROR = 0.03


@dataclass(frozen=True, eq=False)
class ReadyStems:
    # Each as long as the song, and at its rate.
    stems: dict[str, Audio]
    warnings: tuple[str, ...] = ()


def ready_stems(
    path: Path, recording: Recording, recipe: Recipe, *, progress: Progress = no_progress
) -> ReadyStems | None:
    """The song's four stems, or None if it is for the model to find them."""
    audio, rate = recording.audio, recording.sample_rate
    if recipe.stems:
        return _from_folder(StemFolder.of(path, recipe.stems), recording, recipe, progress)
    if is_stem_file(path):
        from tuimix.analysis.stems.stem_file import read_stem_tracks

        if tracks := read_stem_tracks(path):
            at_rate = ((name, resample(sound, own, rate)) for name, sound, own in tracks)
            return ReadyStems(four_stems(at_rate, len(audio)))
    if recipe.demucs:
        from tuimix.analysis.stems.command import run_command

        stems = run_command(recipe.demucs, audio, rate, progress)
        return ReadyStems(four_stems(stems.items(), len(audio)))
    return None


def is_stem_file(path: Path) -> bool:
    return path.name.lower().endswith((".stem.mp4", ".stem.m4a"))


def song_stems(
    path: Path, recipe: Recipe, *, progress: Progress = no_progress
) -> tuple[Recording, dict[str, Audio]]:
    """A song file and its stems: ready ones if the recipe leads to any, or else the model's."""
    recording = decode(path)
    if ready := ready_stems(path, recording, recipe, progress=progress):
        return recording, ready.stems
    audio, rate = recording.audio, recording.sample_rate
    return recording, separate_stems(audio, rate, model=recipe.model, progress=progress)


def four_stems(tracks: Iterable[tuple[str, Audio]], frames: int) -> dict[str, Audio]:
    stems = {name: np.zeros((frames, 2), np.float32) for name in STEMS}
    for instrument, audio in tracks:
        stems[stem_of(instrument)][: len(audio)] += audio[:frames]
    return stems


def _from_folder(
    folder: StemFolder, recording: Recording, recipe: Recipe, progress: Progress
) -> ReadyStems:
    audio, rate = recording.audio, recording.sample_rate
    stems = four_stems(folder.tracks(audio, rate), len(audio))
    rest, warnings = audio - sum(stems.values()), []
    given = {stem_of(name) for name in (*folder.instruments, *folder.complements)}
    is_of_two = any(content.without for content in folder.files.values()) and len(given) == 1
    if "other" not in given or is_of_two:
        lacking = [name for name in STEMS[:-1] if name not in given]
        if lacking and _share(rest, audio) > _MOST_ERROR:
            found = separate_stems(rest, rate, model=recipe.model, progress=progress)
            for name in lacking:
                stems[name] = found[name]
                rest -= found[name]
        stems["other"] += rest
    elif (error := _share(rest, audio)) > _MOST_ERROR:
        warnings.append(
            f"its stems don't add up to it: they are off by {error:.0%} of its power. "
            "One may be missing, there twice, shifted, or from before mastering"
        )
    if unused := [path.name for path in folder.left_out]:
        warnings.append(
            f"{', '.join(unused)}: taken for a whole mix or a click, and not for a stem"
        )
    return ReadyStems(stems, tuple(warnings))


def _share(part: Audio, whole: Audio) -> float:
    return float(np.vdot(part, part) / (np.vdot(whole, whole) + TINY))
