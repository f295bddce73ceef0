"""The one-key fixes for a grid that came out wrong. Light to import."""

from dataclasses import replace

from tuimix.library.corrections import remember
from tuimix.music import SONG_TEMPI, Recipe, Song
from tuimix.problems import Problem


def correct_grid(song: Song, fix: str, value: float | None = None) -> Recipe:
    """Remember the fix, and return the recipe to analyse the song again with."""
    grid, recipe = song.grid, song.recipe
    # Any downbeat will do, and one from the middle is safe from a free intro.
    downbeat = grid.downbeats[len(grid.downbeats) // 4 * 2] if grid.downbeats else 0.0
    match fix:
        case "halve":
            recipe = replace(recipe, bpm=grid.bpm / 2)
        case "double":
            recipe = replace(recipe, bpm=grid.bpm * 2)
        case "earlier" | "later":
            beat = 60 / grid.bpm * (1 if fix == "later" else grid.beats_per_bar - 1)
            recipe = replace(recipe, downbeat=downbeat + beat)
        case "metre":
            recipe = replace(recipe, beats_per_bar=7 - grid.beats_per_bar)
        case "bpm" if value is not None:
            recipe = replace(recipe, bpm=_meant(value, grid.bpm), downbeat=None)
        case "reset":
            recipe = replace(recipe, bpm=None, downbeat=None, beats_per_bar=None)
        case _:
            raise ValueError(f"unknown fix {fix!r}")
    if recipe.bpm is not None and not SONG_TEMPI[0] <= recipe.bpm <= SONG_TEMPI[1]:
        raise Problem(
            f"{song.title}: {recipe.bpm:g} BPM is out of range. "
            f"Choose from {SONG_TEMPI[0]} to {SONG_TEMPI[1]}."
        )
    remember(recipe, song.source_id)
    return recipe


def _meant(value: float, measured: float) -> float:
    """Tapping is a few percent off, where the measured tempo is exact but for a simple ratio."""
    for ratio in (1 / 2, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 2):
        if abs(value / (measured * ratio) - 1) < 0.025:
            return round(measured * ratio, 6)
    return value
