"""The song view's heavy work. The worker keeps the last song open, so the next cut is quick."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from tuimix.analysis.separators.table import best
from tuimix.audio.bars import BeatSpan
from tuimix.audio.lines import Line
from tuimix.jam import Kit, Origin, Tile
from tuimix.library import cache
from tuimix.library.songs import UNREAD, all_loops, load_facts, load_loop, store_edit, store_song
from tuimix.library.sounds import load_sound
from tuimix.library.store import Unavailable
from tuimix.music import (
    CUT_PREFIX,
    STEMS,
    Audio,
    Cut,
    Loop,
    Progress,
    Recipe,
    Slice,
    Song,
    stem_of_kind,
)
from tuimix.problems import Problem

if TYPE_CHECKING:
    from collections.abc import Callable

    from tuimix.analysis.editing.excerpt import Excerpt, Source
    from tuimix.analysis.separators.separator import Separator

# The stems' id, and their names.
Opened = tuple[str, tuple[str, ...]]
_SAME_START_SECONDS = 0.05
_song = lru_cache(2)(load_facts)


@lru_cache(1)
def _source(path: str, song_id: str, recipe: Recipe, setup: str | None) -> "Source":
    """`setup` is only part of the key: a separator may be set up or removed meanwhile."""
    from tuimix.analysis.editing.excerpt import Source

    return Source.read(Path(path), _song(song_id), recipe)


def _source_of(path: str, song: Song) -> "Source":
    own = song.recipe
    recipe = Recipe(stems=own.stems, model=own.model, demucs=own.demucs, separator=own.separator)
    return _source(path, song.id, recipe, best(Path(path), recipe).setup(Path(path), recipe))


def _excerpt(path: str, song_id: str, wait: bool, span: BeatSpan) -> "Excerpt":
    from tuimix.analysis.editing.excerpt import Excerpt

    source = _source_of(path, song := _song(song_id))
    return _kept(song_id, source, span, Excerpt(song, source, span, wait=wait).is_final)


@lru_cache(2)
def _kept(song_id: str, source: "Source", span: BeatSpan, wait: bool) -> "Excerpt":
    from tuimix.analysis.editing.excerpt import Excerpt

    return Excerpt(_song(song_id), source, span, wait=wait)


def warm_up(progress: Progress, path: str, song: str) -> None:
    from tuimix.analysis.editing import cutting  # noqa: F401
    from tuimix.analysis.stems.model import load_model

    load_model(_source_of(path, _song(song)).quick.recipe.model)


def cut(
    progress: Progress,
    path: str,
    song: str,
    span: tuple[int, int],
    what: str,
    gains: dict[str, float],
    threshold: float | None,
    wait: bool,
    line: tuple[float, float] | None = None,
) -> str:
    """`what` may also be "audition". Returns the cut's id in the library.

    With a `line`, that is all that is kept of the voice.
    """
    from tuimix.analysis.editing.cutting import cut_line, cut_stems, cut_tiles

    progress("cutting", 0.1)
    excerpt = _excerpt(path, song, wait, BeatSpan(*span))
    if what == "audition":
        # Marks move often, so these stay in the cache, unless a take records them.
        stems = store_song(cut_stems(excerpt, threshold, line and Line(*line)), prefix=CUT_PREFIX)
        cache.trim(sparing={stems.id, *(loop.sound for loop in all_loops(stems))})
        return stems.id
    if line:
        return store_edit(cut_line(excerpt, Line(*line))).id
    return store_edit(cut_tiles(excerpt, what, gains, threshold)).id


def pad_line(
    progress: Progress,
    path: str,
    song: str,
    span: tuple[int, int],
    line: tuple[float, float],
    pads: Any,
) -> tuple[str, tuple[Slice, ...]]:
    """The lines of the Kit `pads`, if any, and then this one: their cut's id, and their slices."""
    from tuimix.analysis.editing.cutting import cut_line
    from tuimix.analysis.editing.sung_lines import in_a_row

    progress("cutting", 0.1)
    earlier = []
    if kit := msgspec.convert(pads, Kit | None):
        audio = load_sound(kit.tile.sound).audio
        for piece in kit.slices:
            first, last = (max(0, round(share * len(audio))) for share in (piece.start, piece.end))
            earlier.append(audio[first:last])
    row, slices = in_a_row(
        earlier, cut_line(_excerpt(path, song, False, BeatSpan(*span)), Line(*line))
    )
    return store_edit(row).id, slices


def recut(
    progress: Progress, path: str, song: str, own: str, loop: int, how: str, value: Any, wait: bool
) -> tuple[str, str]:
    """The new loop's song id, and where it now lies in words."""
    from tuimix.analysis.editing.recutting import Recutting

    progress("cutting", 0.1)
    tile = Recutting(_song(song), load_loop(own, loop), loop, partial(_excerpt, path, song, wait))
    ways = {"shift": tile.shifted, "resize": tile.resized, "first-beat": tile.started_on}
    made = store_edit(ways[how](value))
    new, bars = made.loops[0], tile.bars
    where = bars.title(BeatSpan(bars.nearest(new.start), made.beats_of(new)))
    return made.id, where + f", from its beat {new.first_beat + 1}" * bool(new.first_beat)


def remake_tile(progress: Progress, path: str, song_id: str, recipe: Any) -> tuple[str, int]:
    """A library song and the index of a loop in it, for a tile whose own files are lost."""
    from tuimix.analysis.editing.recutting import Recutting

    progress("cutting", 0.1)
    song, tile = _song(song_id), msgspec.convert(recipe, Tile)
    if (index := _same_loop(song, tile)) is not None:
        return song.id, index
    if tile.origin is None:
        raise Problem(f"Where {tile.label} was cut is lost too. Remove it, and cut it again.")
    own = replace(song, grid=replace(song.grid, bpm=tile.bpm), sections=())
    own = replace(own, loops=(_loop_of(tile, tile.origin, song),))
    try:
        load_sound(tile.sound)
    except Unavailable:
        own = Recutting(song, own, 0, partial(_excerpt, path, song_id, True)).again()
    return store_song(own, keep=True, prefix=CUT_PREFIX * tile.is_cut).id, 0


def _same_loop(song: Song, tile: Tile) -> int | None:
    """The analysis's loop with the tile's sound, or else with its name, kind and bars."""
    for index, loop in enumerate(song.loops):
        if loop.sound == tile.sound:
            return index
    with suppress(Unavailable):
        load_sound(tile.sound)
        return None
    for index, loop in enumerate(() if tile.is_cut else song.loops):
        is_there = not tile.origin or abs(loop.start - tile.origin.start) < _SAME_START_SECONDS
        is_named = tile.origin or loop.label == tile.found_label
        if is_there and is_named and (loop.kind, song.beats_of(loop)) == (tile.kind, tile.beats):
            return index
    return None


def _loop_of(tile: Tile, origin: Origin, song: Song) -> Loop:
    whole = Cut(STEMS, (1.0,) * len(STEMS))
    cut = origin.cut or (whole if tile.kind == "mix" else Cut((stem_of_kind(tile.kind),)))
    bars, odd_beats = (
        -(-tile.beats // song.grid.beats_per_bar),
        tile.beats % song.grid.beats_per_bar,
    )
    loop = Loop(UNREAD, tile.found_label, bars, tile.kind, tile.key, origin.start, cut=cut)
    beats = tile.beats if odd_beats else None
    return replace(loop, beats=beats, first_beat=origin.first_beat, sound=tile.sound)


def open_song(
    progress: Progress, path: str, song: str, on_draft: "Callable[[Opened], object] | None" = None
) -> Opened:
    """Stores the stems for the engine. The mix goes ahead as a draft, and so do quicker stems."""
    from tuimix.analysis.editing.excerpt import Source
    from tuimix.audio.mapped import stretches

    def stems_from(separator: "Separator") -> Opened:
        with separator:
            return _stored(*separator.pieces(progress), source.rate)

    progress("reading", 0.0)
    facts = load_facts(song)
    source = Source.read(Path(path), facts, facts.recipe, progress)
    if on_draft:
        on_draft(_stored(("mix",), (each[None] for each in stretches(source.audio)), source.rate))
        if source.slow:
            on_draft(stems_from(source.quick))
    return stems_from(source.slow or source.quick)


def _stored(names: tuple[str, ...], blocks: Iterator[Audio], rate: int) -> Opened:
    from tuimix.analysis.editing.sung_lines import sung_lines
    from tuimix.library.outlines import store_outlines
    from tuimix.library.stem_files import SAMPLE_RATE, read_stems, store_stems

    stems = read_stems(stems_id := store_stems(blocks, rate), len(names))
    named = dict(zip(names, stems, strict=True))
    lines = sung_lines(named, SAMPLE_RATE) if "vocals" in names else ()
    store_outlines(stems_id, stems, SAMPLE_RATE, lines)
    return stems_id, names
