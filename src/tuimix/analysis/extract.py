"""From a song file to its loops, through the library. A known song costs no heavy import.

file → decode → grid → separate → choose → describe → library
       └──────────────── fresh.py ────────────────┘
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import isfinite
from os import PathLike
from pathlib import Path

from tuimix.analysis import cache_keys
from tuimix.analysis.describe.labels import labelled
from tuimix.library import cache
from tuimix.library.corrections import corrected
from tuimix.library.settings import load_settings
from tuimix.library.songs import SongUnavailable, load_song, save_song
from tuimix.library.sources import source_id
from tuimix.music import (
    BAR_COUNTS,
    LOOP_COUNTS,
    METHODS,
    SONG_TEMPI,
    Progress,
    Recipe,
    Song,
    no_progress,
)
from tuimix.problems import Problem, UsageProblem
from tuimix.text import printable

_NO_MADMOM = (
    "madmom is not installed, so a simpler tracker found the beat. "
    "`tuimix doctor` says how to add it"
)


def extract_loops(
    path: str | PathLike[str],
    *,
    loops: int | None = None,
    bars: int | None = 2,
    method: str = "best",
    bpm: float | None = None,
    downbeat: float | None = None,
    beats_per_bar: int | None = None,
    stems: str | PathLike[str] | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> Song:
    """Take a song apart into its loops. Raises Problem, with a line for the user, if it can't.

    `loops` is 3 to 10, and `bars` is 1, 2, 4 or 8; None leaves either to the song. `method` is
    "best" or "tucker". `bpm`, `downbeat` (seconds) and `beats_per_bar` override the grid found.
    `stems` names a folder of ready stems. `progress` is called with a stage and the share done.
    """
    folder = None if stems is None else str(Path(stems))
    recipe = Recipe(loops, bars, method, bpm, downbeat, beats_per_bar, folder)
    return analyse(path, recipe, progress=progress or no_progress, use_cache=cache)


def analyse(
    path: str | PathLike[str],
    recipe: Recipe = Recipe(),  # noqa: B008  A Recipe can't change.
    *,
    progress: Progress = no_progress,
    on_draft: Callable[[Song], None] | None = None,
    use_cache: bool = True,
) -> Song:
    """The song's loops. It, and any draft passed to `on_draft`, is in the library under its id."""
    _check(recipe)
    path = Path(path)
    source = source_id(path)
    recipe = corrected(recipe, source)
    with cache.one_at_a_time(source, lambda: progress("waiting for another analysis", 0.0)):
        song = _known(path, source, recipe) if use_cache else None
        if song is None:
            song = _analysed(path, source, recipe, progress, on_draft, use_cache)
    progress("done", 1.0)
    return song


def cached_song(path: str | PathLike[str], recipe: Recipe) -> Song | None:
    """What `analyse` would return, if the library already has it."""
    source = source_id(Path(path))
    return _known(Path(path), source, corrected(recipe, source))


def _known(path: Path, source: str, recipe: Recipe) -> Song | None:
    with suppress(SongUnavailable):
        return load_song(_own_id(path, source, recipe))
    ranking_id = _ranking_id(source, recipe)
    with suppress(SongUnavailable):
        if ranking := cache.load_step(ranking_id):
            return _store_selection(load_song(ranking_id), int(ranking["suited"]), path, recipe)
    return None


def _analysed(
    path: Path,
    source: str,
    recipe: Recipe,
    progress: Progress,
    on_draft: Callable[[Song], None] | None,
    use_cache: bool,
) -> Song:
    from tuimix.analysis.pipeline import analyse_afresh

    def store_draft(draft: Song) -> None:
        save_song(draft := replace(draft, source=str(path.absolute())))
        if on_draft:
            on_draft(draft)

    ranked, suited = analyse_afresh(
        path, source, recipe, progress, on_draft and store_draft, use_cache
    )
    if not ranked.loops:
        raise Problem(f"{path}: no loop in it is loud enough to hear. Try another song.")
    save_song(ranked := replace(ranked, id=_ranking_id(source, recipe)))
    cache.save_step(ranked.id, {"suited": suited})
    song = _store_selection(ranked, suited, path, recipe)
    cache.trim(load_settings().cache_limit_mb * 10**6)
    if not cache_keys.has_madmom() and cache.load_step("told-of-madmom") is None:
        cache.save_step("told-of-madmom", {})
        song = replace(song, warnings=(*song.warnings, _NO_MADMOM))
    return song


def _ranking_id(source: str, recipe: Recipe) -> str:
    """All ten loops are kept in order of merit, so that another count costs nothing."""
    return cache_keys.song_id(
        source, replace(recipe, loops=None) if recipe.method == "best" else recipe
    )


def _own_id(path: Path, source: str, recipe: Recipe) -> str:
    return cache_keys.digest(cache_keys.song_id(source, recipe), str(path.absolute()))


def _store_selection(ranked: Song, suited: int, path: Path, recipe: Recipe) -> Song:
    is_untagged = ranked.title == printable(Path(ranked.source).stem)
    song = replace(
        ranked,
        id=_own_id(path, ranked.source_id, recipe),
        source=str(path.absolute()),
        title=printable(path.stem) if is_untagged else ranked.title,
        loops=labelled(ranked.loops[: recipe.loops or suited]),
        recipe=recipe,
    )
    save_song(song)
    return song


def _check(recipe: Recipe) -> None:
    slowest, fastest = SONG_TEMPI
    rules = (
        ("loops", recipe.loops in (None, *LOOP_COUNTS), "3 to 10"),
        ("bars", recipe.bars in (None, *BAR_COUNTS), "1, 2, 4 or 8"),
        ("method", recipe.method in METHODS, " or ".join(METHODS)),
        ("bpm", recipe.bpm is None or slowest <= recipe.bpm <= fastest, f"{slowest} to {fastest}"),
        ("downbeat", recipe.downbeat is None or isfinite(recipe.downbeat), "a time in seconds"),
        ("beats_per_bar", recipe.beats_per_bar in (None, 3, 4), "3 or 4"),
    )
    for name, is_allowed, choices in rules:
        if not is_allowed:
            raise UsageProblem(f"{name} can't be {getattr(recipe, name)!r}. Use {choices}.")
