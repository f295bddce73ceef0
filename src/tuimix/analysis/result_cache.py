"""Analysed songs in the library, so that a known song costs no analysis and no heavy import."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tuimix.analysis import cache_keys
from tuimix.analysis.describe.labels import labelled
from tuimix.analysis.identify import SongFile
from tuimix.audio.tags import title_in_name
from tuimix.library import cache
from tuimix.library.songs import cache_song, has_sounds, load_facts
from tuimix.library.store import Unavailable
from tuimix.music import LONGEST_CLIP, ONE_SHOT, READY_MADE, Recipe, Song


class Result(NamedTuple):
    """Every loop that was found, in order of merit, and how many of them suit the song."""

    ranked: Song
    suited: int
    # False if a step of the analysis has had its version raised since.
    is_current: bool = True

    def selection(self, file: SongFile, recipe: Recipe) -> Song:
        """The song with the loops that were asked for, under the file's present name."""
        ranked = self.ranked
        is_untagged = ranked.title == title_in_name(Path(ranked.source))
        is_whole = ranked.sections or all(loop.settled for loop in ranked.loops)
        return replace(
            ranked,
            source_id=file.source_id,
            source=str(file.path.absolute()),
            title=title_in_name(file.path) if is_untagged else ranked.title,
            loops=ranked.loops
            if is_whole
            else labelled(ranked.loops[: recipe.loops or self.suited]),
            recipe=recipe,
        )


def load_result(file: SongFile, recipe: Recipe) -> Result | None:
    """Its loops' audio is left on disk."""
    with suppress(Unavailable, KeyError):
        entry = cache.load_step(_own_key(file, recipe)) or cache.load_step(_key(file, recipe))
        if entry and has_sounds(ranked := load_facts(str(entry["song"]))):
            is_current = str(entry["versions"]) == cache_keys.versions()
            return Result(ranked, int(entry["suited"]), is_current)
    return None


def store_result(result: Result, file: SongFile, recipe: Recipe) -> Result:
    """Returns it as it was stored."""
    ranked = cache_song(result.ranked)
    entry = {"song": ranked.id, "suited": result.suited, "versions": cache_keys.versions()}
    key = _own_key if _may_be_a_sample(ranked, recipe) else _key
    if ranked.id:
        cache.save_step(key(file, recipe), entry)
    return Result(ranked, result.suited)


def _may_be_a_sample(song: Song, recipe: Recipe) -> bool:
    """How such a file is read depends on its name, its folder and whether a count is asked for."""
    was_asked_apart = bool(recipe.loops) and song.duration <= LONGEST_CLIP
    return was_asked_apart or song.loops[0].method in (READY_MADE, ONE_SHOT)


def _own_key(file: SongFile, recipe: Recipe) -> str:
    return cache_keys.digest(cache_keys.result_key(file.content, recipe), str(file.path.absolute()))


def _key(file: SongFile, recipe: Recipe) -> str:
    """One entry serves every loop count, unless the count decides which loops are made."""
    serves_all = recipe.method == "best" and not recipe.stems
    return cache_keys.result_key(
        file.content, replace(recipe, loops=None) if serves_all else recipe
    )
