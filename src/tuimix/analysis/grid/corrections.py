"""The one-key fixes for a grid that came out wrong. Light to import."""

from dataclasses import replace

from tuimix.library.corrections import remember
from tuimix.music import METRES, Metre, Recipe, Song
from tuimix.problems import Problem

_TAPPING_ERROR = 0.025


def correct_grid(song: Song, fix: str, value: float | None = None) -> Recipe:
    """Remember the fix, which may be a metre's name. Returns the recipe to analyse again with."""
    grid, recipe, downbeat = song.grid, song.recipe, song.grid.middle_downbeat
    match fix:
        case "halve":
            recipe = replace(recipe, bpm=grid.bpm / 2)
        case "double":
            recipe = replace(recipe, bpm=grid.bpm * 2)
        case "earlier" | "later":
            beat = 60 / grid.bpm * (1 if fix == "later" else grid.beats_per_bar - 1)
            recipe = replace(recipe, downbeat=downbeat + beat)
        case "metre":
            recipe = _in_metre(song, Metre(3 if grid.metre == Metre(4) else 4))
        case _ if fix in METRES:
            recipe = _in_metre(song, METRES[fix])
        case "other":
            if grid.other is None:
                raise Problem(f"{song.title}: no other reading fits. Correct the grid by ear.")
            recipe = replace(recipe, bpm=grid.other.bpm, downbeat=grid.other.downbeat)
            recipe = recipe.in_metre(grid.other.metre)
        case "bpm" if value is not None:
            recipe = replace(recipe, bpm=_meant(value, grid.bpm), downbeat=None)
        case "reset":
            recipe = replace(recipe, bpm=None, downbeat=None, beats_per_bar=None, beat_eighths=None)
        case _:
            raise ValueError(f"unknown fix {fix!r}")
    slowest, fastest = recipe.tempi
    if recipe.bpm is not None and not slowest <= recipe.bpm <= fastest:
        raise Problem(
            f"{song.title}: {recipe.bpm:g} BPM is out of range. Choose from {slowest} to {fastest}."
        )
    remember(recipe, song.source_id)
    return recipe


def _in_metre(song: Song, metre: Metre) -> Recipe:
    """A tempo that was given for another kind of beat no longer holds."""
    is_same_beat = metre.beat_eighths == song.grid.beat_eighths
    return replace(song.recipe.in_metre(metre), bpm=song.recipe.bpm if is_same_beat else None)


def _meant(value: float, measured: float) -> float:
    """Tapping is a few percent off, where the measured tempo is exact but for a simple ratio."""
    for ratio in (1 / 2, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 2):
        if abs(value / (measured * ratio) - 1) < _TAPPING_ERROR:
            return round(measured * ratio, 6)
    return value
