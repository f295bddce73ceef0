"""Brings a library song into a jam: as a new row, or in the place of an earlier result."""

import math
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from tuimix.audio.likeness import fingerprint, likeness
from tuimix.engine.commands.edits import with_song, without_strays
from tuimix.jam import MAX_BPM, MIN_BPM, Jam, JamSong, Tile, shift_between, time_factor
from tuimix.music import DRUM_KINDS, Song
from tuimix.text import printable

# Leaves room for two or three songs before the limiter has work to do.
TARGET_LUFS = -16.0
# Below this, no final loop is taken for a draft's part, and the draft plays on.
_SAME_PART = 0.6
_SAME_KIND_BONUS = 0.15
# Grids that differ by less than this are the same grid, more finely placed.
_UNHEARD_SECONDS, _SAME_TEMPO = 0.04, 0.02


@dataclass(frozen=True)
class Comparison:
    """How an old loop relates to each loop of the new song."""

    scores: tuple[float, ...]
    # The new song's beats from each new loop's start to the old loop's.
    leads: tuple[float, ...]


# By an old loop's song id and index.
Comparisons = dict[tuple[str, int], Comparison]


def compare(old: Song, new: Song) -> Comparisons:
    """The slow part of a replacement, which needs no jam."""
    prints = [fingerprint(loop.audio, new.sample_rate) for loop in new.loops]
    comparisons = {}
    for index, loop in enumerate(old.loops):
        own = fingerprint(loop.audio, old.sample_rate)
        scores = tuple(
            likeness(own, theirs) + _SAME_KIND_BONUS * _kinship(loop.kind, other.kind)
            for theirs, other in zip(prints, new.loops, strict=True)
        )
        leads = tuple(_beat_at(new, loop.start) - _beat_at(new, other.start) for other in new.loops)
        comparisons[old.id, index] = Comparison(scores, leads)
    return comparisons


def _kinship(kind: str, other: str) -> float:
    return 1.0 if kind == other else 0.5 * (kind in DRUM_KINDS and other in DRUM_KINDS)


def _beat_at(song: Song, seconds: float) -> float:
    grid = song.grid
    downbeats = grid.downbeats or (0.0,)
    beats = np.interp(seconds, downbeats, np.arange(len(downbeats)) * grid.beats_per_bar)
    beyond = seconds - min(max(seconds, downbeats[0]), downbeats[-1])
    return float(beats + beyond * grid.bpm / 60)


def with_new_song(jam: Jam, song: Song) -> Jam:
    """The first song sets the tempo and the metre, and the first with a key sets that."""
    tiles = [_tile(song, index, jam.next_tile_id + index) for index in range(len(song.loops))]
    if not jam.songs:
        jam = replace(jam, bpm=_playable(song.bpm), beats_per_bar=song.grid.beats_per_bar)
    return replace(
        jam,
        songs=(*jam.songs, _row(song, tiles)),
        key=jam.key or song.key,
        next_tile_id=jam.next_tile_id + len(tiles),
    )


def with_edit(jam: Jam, old: Song, new: Song) -> Jam:
    """Each tile keeps its loop's index, and loops that the edit added become tiles."""
    row = jam.song(new.source_id)
    if row is None:
        return jam
    tiles = [
        _reloaded(tile, new, tile.loop)
        if tile.song_id == old.id and tile.loop < len(new.loops)
        else tile
        for tile in row.tiles
    ]
    added = range(len(old.loops), len(new.loops))
    tiles += [_tile(new, index, jam.next_tile_id + n) for n, index in enumerate(added)]
    row = replace(row, id=new.id if row.id == old.id else row.id, tiles=tuple(tiles))
    return replace(with_song(jam, row), next_tile_id=jam.next_tile_id + len(added))


def with_replacement(jam: Jam, song: Song, comparisons: Comparisons, *, keep_all: bool) -> Jam:
    """Touched tiles take the new loops most like their own, and the rest fill the other places.

    With `keep_all`, a touched tile whose part the new song lacks keeps the loop that it has.
    """
    old = jam.song(song.source_id)
    assert old
    matched = _pair_up(old, song, comparisons, keep_all and _same_grid(old, song, comparisons))
    taken = {tile.loop for tile in matched.values() if tile.song_id == song.id}
    free = [index for index in range(len(song.loops)) if index not in taken]
    tiles, next_id = [], jam.next_tile_id
    for place in range(len(old.tiles) + len(free)):
        if place in matched:
            tiles.append(matched[place])
        elif free:
            tiles.append(_tile(song, free.pop(0), next_id))
            next_id += 1
        elif keep_all and place < max(matched, default=0):
            tiles.append(old.tiles[place])  # Or the tiles after it would answer to other keys.

    if old is jam.songs[0]:
        others_play = any(each is not old for each, _ in jam.audible())
        slight = abs(song.bpm / old.bpm - 1) < _SAME_TEMPO
        if jam.bpm == _playable(old.bpm) and (slight or not others_play):
            jam = replace(jam, bpm=_playable(song.bpm))
        key = song.key if jam.key == old.key else jam.key
        jam = replace(jam, beats_per_bar=song.grid.beats_per_bar, key=key)
    key = jam.key or song.key
    transpose = shift_between(song.key, key) if old.transpose and song.key and key else 0
    jam = with_song(jam, replace(_row(song, tiles), transpose=transpose))
    return without_strays(replace(jam, key=key, next_tile_id=next_id))


def _pair_up(old: JamSong, song: Song, comparisons: Comparisons, fussy: bool) -> dict[int, Tile]:
    """What each touched tile becomes, by its place. The best pairs are settled first."""
    touched = {place: tile for place, tile in enumerate(old.tiles) if tile.touched}
    pairs = [
        (score, place, index)
        for place, tile in touched.items()
        for index, score in enumerate(_comparison(tile, song, comparisons).scores)
        if score >= _SAME_PART or not fussy
    ]
    chosen: dict[int, int] = {}
    for _, place, index in sorted(pairs, key=lambda pair: -pair[0]):
        if place not in chosen and index not in chosen.values():
            chosen[place] = index
    matched = {place: _reloaded(touched[place], song, index) for place, index in chosen.items()}
    return touched | matched if fussy else matched


def _comparison(tile: Tile, song: Song, comparisons: Comparisons) -> Comparison:
    """A tile whose old loop can't be read goes by its index."""
    by_index = tuple(float(index == tile.loop) for index in range(len(song.loops)))
    unknown = Comparison(by_index, (0.0,) * len(by_index))
    return comparisons.get((tile.song_id, tile.loop), unknown)


def _same_grid(old: JamSong, song: Song, comparisons: Comparisons) -> bool:
    bar = song.grid.beats_per_bar
    leads = [lead for tile in old.tiles for lead in _comparison(tile, song, comparisons).leads[:1]]
    strays = [abs(math.remainder(lead, bar)) * 60 / song.bpm for lead in leads]
    same_tempo = old.beats_per_bar == bar and abs(song.bpm / old.bpm - 1) < _SAME_TEMPO
    return same_tempo and min(strays, default=0) < _UNHEARD_SECONDS


def slip(old: Jam, new: Jam, song: Song, comparisons: Comparisons, beat: float) -> float:
    """The beats by which to delay a replaced song, so that it carries on from where it is.

    `beat` is when the replacement lands, counted from the song's own bar one.
    """
    after = {tile.id: tile for each, tile in new.audible() if each.source_id == song.source_id}
    before = [tile for _, tile in old.audible() if tile.id in after]
    if not before or any(tile.song_id != song.id for tile in after.values()):
        return 0.0
    was = max(before, key=lambda tile: (tile.tonal, tile.beats))
    now = after[was.id]
    pace_was, pace_now = time_factor(was.bpm, old.bpm), time_factor(now.bpm, new.bpm)
    ratio = 1 if abs(now.bpm / was.bpm - 1) < _SAME_TEMPO else now.bpm / was.bpm
    into_loop = beat * pace_was % was.beats * ratio
    lead = _comparison(was, song, comparisons).leads[now.loop]
    shorter = min(was.beats * ratio, now.beats) / pace_now
    delay = math.remainder(beat - (lead + into_loop) / pace_now, shorter)
    on_grid = round(delay * 2) / 2
    return on_grid if abs(delay - on_grid) * 60 / new.bpm < _UNHEARD_SECONDS else delay


def _playable(bpm: float) -> float:
    return float(min(max(bpm, MIN_BPM), MAX_BPM))


def _row(song: Song, tiles: list[Tile]) -> JamSong:
    trim = TARGET_LUFS - song.loudness if math.isfinite(song.loudness) else 0.0
    return JamSong(
        song.id,
        song.source_id,
        _storable(song.source),
        printable(song.title),
        float(song.bpm),
        song.grid.beats_per_bar,
        tuple(tiles),
        printable(song.artist),
        song.key,
        song.draft,
        song.grid.sure,
        round(min(max(trim, -60.0), 60.0), 2),
    )


def _storable(path: str) -> str:
    """JSON can't hold a name that isn't UTF-8. The library's own entry has it whole."""
    return path.encode(errors="replace").decode()


def _tile(song: Song, index: int, tile_id: int) -> Tile:
    loop = song.loops[index]
    beats = loop.bars * song.grid.beats_per_bar
    label = printable(loop.label)
    return Tile(tile_id, song.id, index, label, loop.kind, float(song.bpm), beats, key=loop.key)


def _reloaded(tile: Tile, song: Song, index: int) -> Tile:
    kept = ("name", "on", "solo", "selected", "touched", "shape")
    return replace(_tile(song, index, tile.id), **{name: getattr(tile, name) for name in kept})
