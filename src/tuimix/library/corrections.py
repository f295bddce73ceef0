"""What the user said of each song's grid, kept by the song's content."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from tuimix.library.atomic import write_atomically
from tuimix.library.places import data_folder
from tuimix.music import MAX_NUDGE_MS, Recipe
from tuimix.problems import Problem


class _Correction(msgspec.Struct):
    # Version 1 had only three or four beats to the bar, and no `beat_eighths`.
    format: Literal[1, 2]
    bpm: Annotated[float, msgspec.Meta(gt=0)] | None
    downbeat: float | None
    beats_per_bar: Annotated[int, msgspec.Meta(ge=2, le=12)] | None
    beat_eighths: Annotated[int, msgspec.Meta(ge=1, le=3)] | None = None
    bar_lines: tuple[float, ...] | None = None
    nudge_ms: Annotated[float, msgspec.Meta(ge=-MAX_NUDGE_MS, le=MAX_NUDGE_MS)] | None = None


def corrected(recipe: Recipe, source_id: str) -> Recipe:
    """The recipe, with remembered corrections wherever it leaves the choice open."""
    with suppress(OSError, ValueError):
        known = msgspec.json.decode(_path(source_id).read_bytes(), type=_Correction)
        # These were said of the remembered grid, and mean nothing in another.
        if recipe.bpm in (None, known.bpm) and recipe.downbeat in (None, known.downbeat):
            lines, nudge = recipe.bar_lines or known.bar_lines, recipe.nudge_ms or known.nudge_ms
            recipe = replace(recipe, bar_lines=lines, nudge_ms=nudge)
        return replace(
            recipe,
            bpm=recipe.bpm or known.bpm,
            downbeat=known.downbeat if recipe.downbeat is None else recipe.downbeat,
            beats_per_bar=recipe.beats_per_bar or known.beats_per_bar,
            beat_eighths=(recipe if recipe.beats_per_bar else known).beat_eighths,
        )
    return recipe


def damage(source_id: str) -> tuple[str, ...]:
    """A warning, if the song has a correction that can't be used."""
    with suppress(OSError):
        if not _is_understood(path := _path(source_id)):
            return (f"its grid correction is damaged. Correct the grid again, or delete {path}",)
    return ()


def remember(recipe: Recipe, source_id: str) -> None:
    path = _path(source_id)
    counted = recipe.bpm, recipe.downbeat, recipe.beats_per_bar, recipe.beat_eighths
    grid = _Correction(2, *counted, recipe.bar_lines, recipe.nudge_ms)
    try:
        if path.exists() and not _is_understood(path):
            path.rename(path.with_suffix(f".{path.stat().st_mtime_ns}.unreadable"))
        write_atomically(path, msgspec.json.encode(grid))
    except OSError as error:
        raise Problem(
            f"{path}: can't remember the correction ({error.strerror}). Free some space."
        ) from error


def _is_understood(path: Path) -> bool:
    with suppress(ValueError):
        return bool(msgspec.json.decode(path.read_bytes(), type=_Correction))
    return False


def _path(source_id: str) -> Path:
    return data_folder() / "corrections" / f"{source_id}.json"
