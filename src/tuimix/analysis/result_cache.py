"""Analysed songs in the library, so that a known song costs no analysis and no heavy import."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tuimix.analysis import cache_keys
from tuimix.analysis.describe.labels import labelled
from tuimix.audio.tags import title_in_name
from tuimix.library import cache
from tuimix.library.settings import load_settings
from tuimix.library.songs import SongUnavailable, load_song, save_song
from tuimix.music import Recipe, Song


def load_result(path: Path, source_id: str, recipe: Recipe) -> Song | None:
    with suppress(SongUnavailable):
        return load_song(_own_id(path, source_id, recipe))
    ranking_id = _ranking_id(source_id, recipe)
    with suppress(SongUnavailable):
        if ranking := cache.load_step(ranking_id):
            return _store_selection(load_song(ranking_id), int(ranking["suited"]), path, recipe)
    return None


def store_result(ranked: Song, suited: int, path: Path, recipe: Recipe) -> Song:
    """Keep every loop found, in order of merit. Returns the song with those that were asked for."""
    # Sections have no other count to serve, and their long loops are too big to store twice.
    if not recipe.sections:
        save_song(ranked := replace(ranked, id=_ranking_id(ranked.source_id, recipe)))
        cache.save_step(ranked.id, {"suited": suited})
    song = _store_selection(ranked, suited, path, recipe)
    cache.trim(load_settings().cache_limit_mb * 10**6)
    return song


def _ranking_id(source_id: str, recipe: Recipe) -> str:
    """One entry serves every loop count."""
    return cache_keys.song_id(
        source_id, replace(recipe, loops=None) if recipe.method == "best" else recipe
    )


def _own_id(path: Path, source_id: str, recipe: Recipe) -> str:
    return cache_keys.digest(cache_keys.song_id(source_id, recipe), str(path.absolute()))


def _store_selection(ranked: Song, suited: int, path: Path, recipe: Recipe) -> Song:
    is_untagged = ranked.title == title_in_name(Path(ranked.source))
    song = replace(
        ranked,
        id=_own_id(path, ranked.source_id, recipe),
        source=str(path.absolute()),
        title=title_in_name(path) if is_untagged else ranked.title,
        loops=ranked.loops if ranked.sections else labelled(ranked.loops[: recipe.loops or suited]),
        recipe=recipe,
    )
    save_song(song)
    return song
