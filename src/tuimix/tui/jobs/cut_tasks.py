"""The song view's heavy work. The worker keeps the last song open, so the next cut is quick."""

from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tuimix.audio.bars import Span
from tuimix.library.songs import load_song
from tuimix.music import Progress, Recipe, Song, stem_order

if TYPE_CHECKING:
    from collections.abc import Callable

    from tuimix.analysis.editing.excerpt import Excerpt, Source

# The stems' id, and their names.
Opened = tuple[str, tuple[str, ...]]
_song = lru_cache(2)(load_song)


@lru_cache(1)
def _source(path: str, stems: str | None, model: str | None, demucs: str | None) -> "Source":
    from tuimix.analysis.editing.excerpt import Source

    return Source.read(Path(path), Recipe(stems=stems, model=model, demucs=demucs))


def _source_of(path: str, song: Song) -> "Source":
    return _source(path, song.recipe.stems, song.recipe.model, song.recipe.demucs)


@lru_cache(2)
def _excerpt(path: str, song_id: str, span: Span) -> "Excerpt":
    from tuimix.analysis.editing.excerpt import Excerpt

    song = _song(song_id)
    return Excerpt(song, _source_of(path, song), span)


def warm_up(path: str, song: str, progress: Progress) -> None:
    from tuimix.analysis.editing import cutting  # noqa: F401
    from tuimix.analysis.stems.model import load_model

    load_model(_source_of(path, _song(song)).model)


def cut(
    path: str,
    song: str,
    span: tuple[int, int],
    what: str,
    gains: dict[str, float],
    threshold: float | None,
    progress: Progress,
) -> str:
    """`what` may also be "audition". Returns the cut's id in the library."""
    from tuimix.analysis.editing.cutting import cut_stems, cut_tiles

    progress("cutting", 0.1)
    excerpt = _excerpt(path, song, Span(*span))
    if what == "audition":
        return cut_stems(excerpt, threshold).id
    return cut_tiles(excerpt, what, gains, threshold).id


def recut(
    path: str, song: str, own: str, loop: int, how: str, value: Any, progress: Progress
) -> tuple[str, str]:
    """The new loop's song id, and where it now lies in words."""
    from tuimix.analysis.editing.recutting import Recutting

    progress("cutting", 0.1)
    tile = Recutting(_song(song), _song(own), loop, partial(_excerpt, path, song))
    ways = {"shift": tile.shifted, "resize": tile.resized, "first-beat": tile.started_on}
    made = ways[how](value)
    new, bars = made.loops[0], tile.bars
    where = bars.title(Span(bars.nearest(new.start), made.beats_of(new)))
    return made.id, where + f", from its beat {new.first_beat + 1}" * bool(new.first_beat)


def open_song(
    path: str, song: str, progress: Progress, on_draft: "Callable[[Opened], None] | None" = None
) -> Opened:
    """Stores the stems for the engine. The mix alone goes ahead of them, as a draft."""
    from tuimix.analysis.stems import ready_stems, separate_stems
    from tuimix.audio.decode import decode

    progress("reading", 0.0)
    recording, recipe = decode(Path(path)), load_song(song).recipe
    audio, rate = recording.audio, recording.sample_rate
    if on_draft:
        on_draft(_stored({"mix": audio}, rate))
    if ready := ready_stems(Path(path), recording, recipe, progress=progress):
        return _stored(ready.stems, rate)
    return _stored(separate_stems(audio, rate, model=recipe.model, progress=progress), rate)


def _stored(stems: dict[str, Any], rate: int) -> Opened:
    from tuimix.library.outlines import store_outlines
    from tuimix.library.stem_files import store_stems

    stems_id = store_stems(stems, rate)
    store_outlines(stems_id, [stems[name] for name in stem_order(stems)], rate)
    return stems_id, stem_order(stems)
