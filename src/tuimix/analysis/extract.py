"""The ways in to the analysis. They check what is asked, and look in the cache first."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from math import isfinite
from os import PathLike
from pathlib import Path
from typing import Any

from tuimix.analysis import cache_keys
from tuimix.analysis.identify import SongFile, identified
from tuimix.analysis.result_cache import Result, load_result, store_result
from tuimix.analysis.separators.table import best, for_analysis, with_fallback
from tuimix.audio.file_names import stated_in_name
from tuimix.library import cache
from tuimix.library.corrections import corrected, damage
from tuimix.library.identities import known_id, remember_place
from tuimix.library.joining import join_song
from tuimix.library.songs import (
    cache_song,
    store_song,
    with_all_audio,
    with_sound_ids,
    without_audio,
)
from tuimix.library.sources import file_hash
from tuimix.library.store import Unavailable
from tuimix.music import (
    BAR_COUNTS,
    BEATS_PER_BAR,
    LOOP_COUNTS,
    METHODS,
    METRES,
    ONE_SHOT,
    READY_MADE,
    Progress,
    Recipe,
    Song,
    no_progress,
)
from tuimix.problems import Problem, UsageProblem
from tuimix.workers.allocator import reuse_memory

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
    "best", "tucker" or "unmixer". `bpm`, `downbeat` (seconds) and `beats_per_bar` override the
    grid found, as does `metre`, a time signature such as "7/8".
    `stems` names a folder of ready stems. `sections` asks for the song's sections and their parts,
    in place of `loops` and `bars`. `progress` is called with a stage and the share done.
    """
    folder = None if stems is None else str(Path(stems))
    recipe = Recipe(loops, bars, method, bpm, downbeat, beats_per_bar, folder, sections=sections)
    if metre is not None:
        if metre not in METRES or beats_per_bar is not None:
            raise UsageProblem(f"metre is one of {', '.join(METRES)}, in place of beats_per_bar.")
        recipe = recipe.in_metre(METRES[metre])
    file, tell = Path(path), progress or no_progress
    song, notes = with_fallback(
        file, recipe, lambda used: at_its_best(_song(file, used, tell, cache), file, tell)
    )
    if sections and song.loops[0].method in (READY_MADE, ONE_SHOT):
        # Any length of loop but the usual asks for a clip's parts, and sections choose their own.
        song = at_its_best(_song(file, replace(recipe, bars=4), tell, cache), file, tell)
    return replace(song, warnings=song.warnings + notes)


def at_its_best(song: Song, path: Path, progress: Progress) -> Song:
    """Made again at once from a slow separator's stems, as its tiles in a jam would be in time."""
    if not best(path, song.recipe).is_slow:
        return song
    from tuimix.analysis.improve.whole import with_better_stems

    return with_better_stems(song, path, progress)


def analyse(
    path: str | PathLike[str],
    recipe: Recipe = Recipe(),  # noqa: B008  A Recipe can't change.
    *,
    progress: Progress = no_progress,
    use_cache: bool = True,
) -> Song:
    """The song's loops, with their audio.

    This is for tuimix's own processes, whose memory it tunes. `extract_loops` leaves that alone.
    """
    reuse_memory()
    return _song(Path(path), recipe, progress, use_cache)


def analyse_for_jam(
    path: Path,
    recipe: Recipe,
    progress: Progress = no_progress,
    on_draft: Callable[[Song], object] | None = None,
) -> Song:
    """The song's loops, kept in the library under its id. So is any draft passed to `on_draft`."""
    reuse_memory()
    file, recipe = _asked(path, recipe)
    with _one_at_a_time(file, progress):
        result = load_result(file, recipe)
        if result and on_draft and not result.is_current:
            on_draft(_kept(result.selection(file, recipe), file, draft=True))
            on_draft = None
        if not (result and result.is_current):
            tell = on_draft and (lambda draft: on_draft(_kept(draft, file, draft=True)))
            result = _analysed(file, recipe, progress, tell, use_cache=True)
        song = _kept(result.selection(file, recipe), file)
    progress("done", 1.0)
    return _with_notes(song)


def analyse_draft(path: Path, recipe: Recipe, progress: Progress = no_progress) -> Song | None:
    """Only the quick loops, or else an older result. None for a known song, or a short one."""
    file, recipe = _asked(path, recipe)
    if result := load_result(file, recipe):
        draft = None if result.is_current else result.selection(file, recipe)
    else:
        from tuimix.analysis.pipeline import run_draft

        draft = run_draft(path, file.source_id, recipe, progress)
        draft = draft if draft and draft.draft else None
    return draft and _kept(draft, file, draft=True)


def analyse_quickly(file: SongFile, recipe: Recipe, progress: Progress = no_progress) -> Song:
    """A sample as it is, or else a song's draft. A short or a known song is analysed in full."""
    from tuimix.analysis.pipeline import run_draft

    completed = _completed(recipe, file.path, file.source_id)
    is_known = load_result(file, completed)
    quick = None if is_known else run_draft(file.path, file.source_id, completed, progress)
    return quick or _song(file.path, recipe, progress, use_cache=True)


def analyse_for_library(path: Path, recipe: Recipe, progress: Progress = no_progress) -> Song:
    """Once the cache is half full, a collection's songs would only push the user's work out of it.

    They are then not stored there, and get no runners-up.
    """
    file, completed = _asked(path, recipe)
    if not cache.is_half_full() or load_result(file, completed):
        return analyse(path, recipe, progress=progress)
    reuse_memory()
    result = _unstored(file, completed, progress, None, use_cache=False, runners_up=False)
    return with_sound_ids(result.selection(file, completed))


def cached_song(path: Path, recipe: Recipe) -> Song | None:
    """What `analyse_for_jam` would return, if the library already has it."""
    if not known_id(file_hash(path)):
        return None
    file, recipe = _asked(path, recipe)
    result = load_result(file, recipe)
    return _kept(result.selection(file, recipe), file) if result and result.is_current else None


def _song(path: Path, asked: Recipe, progress: Progress, use_cache: bool) -> Song:
    file, recipe = _asked(path, asked)
    song = None
    with _one_at_a_time(file, progress):
        if use_cache and (result := load_result(file, recipe)) and result.is_current:
            with suppress(Unavailable):
                song = with_all_audio(result.selection(file, recipe))
        song = song or _analysed(file, recipe, progress, None, use_cache).selection(file, recipe)
        if song.id:
            song = replace(song, id=cache_song(without_audio(song)).id)
    cache.trim()
    progress("done", 1.0)
    return _with_notes(replace(song, recipe=replace(song.recipe, separator=asked.separator)))


def _asked(path: Path, recipe: Recipe) -> tuple[SongFile, Recipe]:
    _check(recipe)
    return (file := identified(path)), _completed(recipe, path, file.source_id)


def _one_at_a_time(file: SongFile, progress: Progress) -> AbstractContextManager[None]:
    return cache.one_at_a_time(file.content, lambda: progress("waiting for another analysis", 0.0))


def _kept(song: Song, file: SongFile, *, draft: bool = False) -> Song:
    remember_place(file.source_id, file.path)
    song = store_song(replace(song, source=str(file.path.absolute()), draft=draft), keep=True)
    cache.trim()
    join_song(song, cache_keys.versions() * song.recipe.sections)
    return song


def _with_notes(song: Song) -> Song:
    song = replace(song, warnings=song.warnings + damage(song.source_id))
    if cache_keys.has_madmom() or cache.load_step("told-of-madmom") is not None:
        return song
    cache.save_step("told-of-madmom", {})
    return replace(song, warnings=(*song.warnings, _NO_MADMOM))


def _completed(recipe: Recipe, path: Path, source: str) -> Recipe:
    """With the user's earlier corrections, what the file's name says, and the separator."""
    named, row = stated_in_name(path), for_analysis(path, recipe)
    # Naming the one that would be used anyway must not cost another analysis.
    is_usual = row is for_analysis(path, replace(recipe, separator=None))
    return replace(
        corrected(recipe, source),
        separator=None if is_usual else recipe.separator,
        separated_by=f"{row.name} {row.setup(path, recipe)}",
        named_bpm=named.bpm,
        named_key=named.key.name if named.key else None,
    )


def _analysed(
    file: SongFile,
    recipe: Recipe,
    progress: Progress,
    on_draft: Callable[[Song], Any] | None,
    use_cache: bool,
) -> Result:
    return store_result(_unstored(file, recipe, progress, on_draft, use_cache), file, recipe)


def _unstored(
    file: SongFile,
    recipe: Recipe,
    progress: Progress,
    on_draft: Callable[[Song], Any] | None,
    use_cache: bool,
    runners_up: bool = True,
) -> Result:
    from tuimix.analysis.pipeline import run_pipeline

    how = recipe, progress, on_draft, use_cache, runners_up
    result = Result(*run_pipeline(file.path, file.source_id, *how))
    if not result.ranked.loops:
        raise Problem(f"{file.path}: no loop in it is loud enough to hear. Try another song.")
    if recipe.stems and recipe.method == "best":
        from tuimix.analysis.improve.whole import with_folder_parts

        song = result.selection(file, recipe)
        if (parted := with_folder_parts(song, file.path, progress)) is not song:
            result = Result(parted, len(parted.loops))
    return result


def _check(recipe: Recipe) -> None:
    slowest, fastest = recipe.tempi
    counts = (*BEATS_PER_BAR, 9) if recipe.beat_eighths == 1 else BEATS_PER_BAR
    rules = (
        ("loops", recipe.loops in (None, *LOOP_COUNTS), "3 to 10"),
        ("bars", recipe.bars in (None, *BAR_COUNTS), "1, 2, 4 or 8"),
        ("method", recipe.method in METHODS, f"{', '.join(METHODS[:-1])} or {METHODS[-1]}"),
        ("bpm", recipe.bpm is None or slowest <= recipe.bpm <= fastest, f"{slowest} to {fastest}"),
        ("downbeat", recipe.downbeat is None or isfinite(recipe.downbeat), "a time in seconds"),
        ("beats_per_bar", recipe.beats_per_bar in (None, *counts), "2 to 7"),
    )
    for name, is_allowed, choices in rules:
        if not is_allowed:
            raise UsageProblem(f"{name} can't be {getattr(recipe, name)!r}. Use {choices}.")
    if recipe.sections and (recipe.loops or recipe.method != "best"):
        raise UsageProblem("sections choose their own loops. Leave out `loops` and `method`.")
