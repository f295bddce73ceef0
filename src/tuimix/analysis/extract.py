"""The ways in to the analysis. They check what is asked, and look in the cache first."""

from collections.abc import Callable
from dataclasses import replace
from math import isfinite
from os import PathLike
from pathlib import Path

from tuimix.analysis import cache_keys
from tuimix.analysis.parallel.allocator import reuse_memory
from tuimix.analysis.result_cache import load_result, store_result
from tuimix.audio.tags import stated_in_name
from tuimix.library import cache
from tuimix.library.corrections import corrected
from tuimix.library.songs import save_song
from tuimix.library.sources import source_id
from tuimix.music import (
    BAR_COUNTS,
    BEATS_PER_BAR,
    LOOP_COUNTS,
    METHODS,
    METRES,
    Progress,
    Recipe,
    Song,
    no_progress,
)
from tuimix.problems import Problem, UsageProblem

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
    metre: str | None = None,
    stems: str | PathLike[str] | None = None,
    sections: bool = False,
    cache: bool = True,
    progress: Progress | None = None,
) -> Song:
    """Take a song apart into its loops. Raises Problem, with a line for the user, if it can't.

    `loops` is 3 to 10, and `bars` is 1, 2, 4 or 8; None leaves either to the song. `method` is
    "best" or "tucker". `bpm`, `downbeat` (seconds) and `beats_per_bar` override the grid found,
    as does `metre`, a time signature such as "7/8".
    `stems` names a folder of ready stems. `sections` asks for the song's sections and their parts,
    in place of `loops` and `bars`. `progress` is called with a stage and the share done.
    """
    folder = None if stems is None else str(Path(stems))
    recipe = Recipe(loops, bars, method, bpm, downbeat, beats_per_bar, folder, sections=sections)
    if metre is not None:
        if metre not in METRES or beats_per_bar is not None:
            raise UsageProblem(f"metre is one of {', '.join(METRES)}, in place of beats_per_bar.")
        recipe = recipe.in_metre(METRES[metre])
    return _song(Path(path), recipe, progress or no_progress, None, cache)


def analyse(
    path: str | PathLike[str],
    recipe: Recipe = Recipe(),  # noqa: B008  A Recipe can't change.
    *,
    progress: Progress = no_progress,
    on_draft: Callable[[Song], None] | None = None,
    use_cache: bool = True,
) -> Song:
    """The song's loops. It, and any draft passed to `on_draft`, is in the library under its id.

    This is for tuimix's own processes, whose memory it tunes. `extract_loops` leaves that alone.
    """
    reuse_memory()
    return _song(Path(path), recipe, progress, on_draft, use_cache)


def _song(
    path: Path,
    recipe: Recipe,
    progress: Progress,
    on_draft: Callable[[Song], None] | None,
    use_cache: bool,
) -> Song:
    _check(recipe)
    source = source_id(path)
    recipe = _completed(recipe, path, source)
    with cache.one_at_a_time(source, lambda: progress("waiting for another analysis", 0.0)):
        song = load_result(path, source, recipe) if use_cache else None
        if song is None:
            song = _analysed(path, source, recipe, progress, on_draft, use_cache)
        if recipe.stems and not all(loop.settled for loop in song.loops):
            song = _with_every_instrument(song, path, recipe.stems, progress)
    progress("done", 1.0)
    return song


def _with_every_instrument(song: Song, path: Path, stems: str, progress: Progress) -> Song:
    from tuimix.analysis.improve.whole import with_folder_parts
    from tuimix.analysis.stems.folder import StemFolder

    if (folder := StemFolder.of(path, stems)).has_parts and song.recipe.method == "best":
        save_song(song := with_folder_parts(song, path, folder, progress))
    return song


def analyse_draft(
    path: str | PathLike[str], recipe: Recipe, *, progress: Progress = no_progress
) -> Song | None:
    """Only the quick loops, stored in the library. None for a known song, or a short one."""
    _check(recipe)
    path = Path(path)
    source = source_id(path)
    recipe = _completed(recipe, path, source)
    if load_result(path, source, recipe):
        return None
    from tuimix.analysis.pipeline import run_draft

    draft = run_draft(path, source, recipe, progress)
    return draft and _stored_draft(draft, path)


def _stored_draft(draft: Song, path: Path) -> Song:
    save_song(draft := replace(draft, source=str(path.absolute())))
    return draft


def cached_song(path: str | PathLike[str], recipe: Recipe) -> Song | None:
    """What `analyse` would return, if the library already has it."""
    source = source_id(Path(path))
    return load_result(Path(path), source, _completed(recipe, Path(path), source))


def _completed(recipe: Recipe, path: Path, source: str) -> Recipe:
    """With the user's earlier corrections, and what the file's name says."""
    named = stated_in_name(path)
    return replace(
        corrected(recipe, source),
        named_bpm=named.bpm,
        named_key=named.key.name if named.key else None,
    )


def _analysed(
    path: Path,
    source: str,
    recipe: Recipe,
    progress: Progress,
    on_draft: Callable[[Song], None] | None,
    use_cache: bool,
) -> Song:
    from tuimix.analysis.pipeline import run_pipeline

    def store_draft(draft: Song) -> None:
        if on_draft:
            on_draft(_stored_draft(draft, path))

    ranked, suited = run_pipeline(
        path, source, recipe, progress, on_draft and store_draft, use_cache
    )
    if not ranked.loops:
        raise Problem(f"{path}: no loop in it is loud enough to hear. Try another song.")
    song = store_result(ranked, suited, path, recipe)
    if not cache_keys.has_madmom() and cache.load_step("told-of-madmom") is None:
        cache.save_step("told-of-madmom", {})
        song = replace(song, warnings=(*song.warnings, _NO_MADMOM))
    return song


def _check(recipe: Recipe) -> None:
    slowest, fastest = recipe.tempi
    counts = (*BEATS_PER_BAR, 9) if recipe.beat_eighths == 1 else BEATS_PER_BAR
    rules = (
        ("loops", recipe.loops in (None, *LOOP_COUNTS), "3 to 10"),
        ("bars", recipe.bars in (None, *BAR_COUNTS), "1, 2, 4 or 8"),
        ("method", recipe.method in METHODS, " or ".join(METHODS)),
        ("bpm", recipe.bpm is None or slowest <= recipe.bpm <= fastest, f"{slowest} to {fastest}"),
        ("downbeat", recipe.downbeat is None or isfinite(recipe.downbeat), "a time in seconds"),
        ("beats_per_bar", recipe.beats_per_bar in (None, *counts), "2 to 7"),
    )
    for name, is_allowed, choices in rules:
        if not is_allowed:
            raise UsageProblem(f"{name} can't be {getattr(recipe, name)!r}. Use {choices}.")
    if recipe.sections and (recipe.loops or recipe.method != "best"):
        raise UsageProblem("sections choose their own loops. Leave out `loops` and `method`.")
