"""The one-key fixes for a grid that came out wrong. Light to import."""

from dataclasses import dataclass, replace

from tuimix.audio import regrid
from tuimix.audio.bars import Bars
from tuimix.library.corrections import remember
from tuimix.music import MAX_NUDGE_MS, METRES, Grid, Metre, Recipe, Song
from tuimix.problems import Problem

_TAPPING_ERROR = 0.025


def correct_grid(song: Song, fix: str, value: float | None = None) -> Recipe:
    """Remember the fix, which may be a metre's name. Returns the recipe to analyse again with."""
    recipe = Fixing(song.title, song.duration, song.grid, song.recipe).after(fix, value).recipe
    remember(recipe, song.source_id)
    return recipe


@dataclass(frozen=True)
class Fixing:
    """A recipe as fixes have changed it, and the grid that an analysis with it should find."""

    title: str
    duration: float
    grid: Grid
    recipe: Recipe

    def after(self, fix: str, value: float | None = None, at: float | None = None) -> "Fixing":
        """With `at`, the bar line before that time stays one. Otherwise the analysis chooses."""
        nudge = (self.recipe.nudge_ms or 0) / 1000
        # A recipe's times are from before its nudge.
        grid = self.grid.later(-nudge)
        if fix == "bar" and value is not None:
            value -= nudge
        anchor = grid.middle_downbeat if at is None else self._line_before(grid, at - nudge)
        recipe = self._checked(self._changed(grid, anchor, fix, value))
        if fix in ("earlier", "later"):
            grid = regrid.with_moved_bars(grid, self.duration, 1 if fix == "later" else -1)
        elif fix not in ("bar", "nudge", "reset"):
            metre = recipe.metre or grid.metre
            bpm = recipe.bpm or _tempo_in(metre, grid)
            anchor = grid.other.downbeat if fix == "other" and grid.other else anchor
            grid = regrid.recounted(grid, self.duration, bpm, metre, anchor)
            if at is not None:
                is_recounted = recipe.bpm or bpm != self.grid.bpm
                recipe = replace(recipe, bpm=bpm if is_recounted else None, downbeat=anchor)
                recipe = self._checked(recipe.in_metre(metre))
        return replace(
            self, grid=regrid.with_hand_fixes(grid, self.duration, recipe), recipe=recipe
        )

    def _line_before(self, grid: Grid, seconds: float) -> float:
        """Bars that the user has set by hand say nothing of those before them."""
        seconds = min(seconds + 0.01, *(line - 0.1 for line in self.recipe.bar_lines or (1e9,)))
        return max((time for time in grid.downbeats if time <= seconds), default=grid.downbeats[0])

    def _changed(self, grid: Grid, anchor: float, fix: str, value: float | None) -> Recipe:
        recipe = self.recipe
        match fix:
            case "halve" | "double":
                return replace(recipe, bpm=grid.bpm * (2 if fix == "double" else 0.5))
            case "earlier" | "later":
                bars, step = Bars(grid, self.duration), 1 if fix == "later" else -1
                lines = [bars.time_of(bars.beat_at(at) + step) for at in recipe.bar_lines or ()]
                anchor = self._line_before(grid, anchor)
                downbeat = bars.time_of(bars.beat_at(anchor) + step % grid.beats_per_bar)
                return replace(recipe, downbeat=downbeat, bar_lines=tuple(lines) or None)
            case "metre":
                return _in_metre(recipe, grid, Metre(3 if grid.metre == Metre(4) else 4))
            case _ if fix in METRES:
                return _in_metre(recipe, grid, METRES[fix])
            case "other":
                if grid.other is None:
                    raise Problem(f"{self.title}: no other reading fits. Correct the grid by ear.")
                recipe = replace(recipe, bpm=grid.other.bpm, downbeat=grid.other.downbeat)
                return recipe.in_metre(grid.other.metre)
            case "bpm" if value is not None:
                return replace(recipe, bpm=_meant(value, grid.bpm), downbeat=None)
            case "nudge" if value is not None:
                return replace(recipe, nudge_ms=round((recipe.nudge_ms or 0) + value, 3) or None)
            case "bar" if value is not None:
                earlier = (line for line in recipe.bar_lines or () if line < value - 0.1)
                return replace(recipe, bar_lines=(*earlier, round(value, 6)))
            case "reset":
                return recipe.with_grid_of(Recipe())
        raise ValueError(f"unknown fix {fix!r}")

    def _checked(self, recipe: Recipe) -> Recipe:
        slowest, fastest = recipe.tempi
        if recipe.bpm is not None and not slowest <= recipe.bpm <= fastest:
            advice = f"Choose from {slowest} to {fastest}."
            raise Problem(f"{self.title}: {recipe.bpm:g} BPM is out of range. {advice}")
        if abs(recipe.nudge_ms or 0) > MAX_NUDGE_MS:
            advice = "Move the bars by a beat instead."
            raise Problem(f"{self.title}: a nudge is at most {MAX_NUDGE_MS} ms. {advice}")
        if any(line >= self.duration for line in recipe.bar_lines or ()):
            advice = "Start the bar before then."
            raise Problem(f"{self.title} ends at {self.duration:.1f} seconds. {advice}")
        return recipe


def _in_metre(recipe: Recipe, grid: Grid, metre: Metre) -> Recipe:
    """A tempo that was given for another kind of beat no longer holds."""
    is_same_beat = metre.beat_eighths == grid.beat_eighths
    return replace(recipe.in_metre(metre), bpm=recipe.bpm if is_same_beat else None)


def _tempo_in(metre: Metre, grid: Grid) -> float:
    """3/4 and 6/8 share their eighths, as 7/8 does with any metre. 4/4 and 12/8 share a beat."""
    old, new = grid.beat_eighths, metre.beat_eighths
    same_eighths = 1 in (old, new) or grid.beats_per_bar * old == metre.beats * new
    return round(grid.bpm * old / new, 6) if same_eighths and old != new else grid.bpm


def _meant(value: float, measured: float) -> float:
    """Tapping is a few percent off, where the measured tempo is exact but for a simple ratio."""
    for ratio in (1 / 2, 2 / 3, 3 / 4, 4 / 3, 3 / 2, 2):
        if abs(value / (measured * ratio) - 1) < _TAPPING_ERROR:
            return round(measured * ratio, 6)
    return value
