"""Brings a library song into a jam: as a new row, or in the place of an earlier result."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from tuimix.audio.likeness import fingerprint, likeness
from tuimix.engine.commands.edits import in_key, in_metre, with_song, without_strays
from tuimix.engine.commands.sections import playing_only
from tuimix.jam import MAX_BPM, MIN_BPM, Jam, JamSection, JamSong, Tile, time_factor
from tuimix.music import DRUM_KINDS, Loop, Song
from tuimix.text import printable

# Leaves room for two or three songs before the limiter has work to do.
TARGET_LUFS = -16.0
# Below this, no final loop is taken for a draft's part, and the draft plays on.
_SAME_PART = 0.6
_SAME_KIND_BONUS = 0.15
# A draft is the first section, so a loop from there wins over a lookalike from elsewhere.
_FIRST_SECTION_BONUS = 0.1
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
        leads = tuple(_lead(new, loop, other) for other in new.loops)
        comparisons[old.id, index] = Comparison(scores, leads)
    return comparisons


def _lead(song: Song, old: Loop, new: Loop) -> float:
    bar = song.grid.beats_per_bar
    lead = _beat_at(song, old.start) - _beat_at(song, new.start)
    # Two repeats of a phrase both start at its top, however many bars lie between them.
    another_repeat = song.sections and abs(lead) > (new.bars - 0.5) * bar
    return math.remainder(lead, bar) if another_repeat else lead


def _kinship(kind: str, other: str) -> float:
    return 1.0 if kind == other else 0.5 * (kind in DRUM_KINDS and other in DRUM_KINDS)


def _beat_at(song: Song, seconds: float) -> float:
    grid = song.grid
    downbeats = grid.downbeats or (0.0,)
    beats = np.interp(seconds, downbeats, np.arange(len(downbeats)) * grid.beats_per_bar)
    beyond = seconds - min(max(seconds, downbeats[0]), downbeats[-1])
    return float(beats + beyond * grid.bpm / 60)


def with_new_song(jam: Jam, song: Song) -> Jam:
    """The first song with a beat sets the tempo and metre. The first key is the jam's."""
    tiles = [tile_of(song, index, jam.next_tile_id + index) for index in range(len(song.loops))]
    grown = replace(
        jam,
        songs=(*jam.songs, _row(song, tiles)),
        key=jam.key or song.key,
        tuning=jam.tuning if jam.key else song.tuning,
        next_tile_id=jam.next_tile_id + len(tiles),
    )
    return _following_leader(jam, grown)


def _leader(jam: Jam) -> JamSong:
    return next((song for song in jam.songs if song.sure or song.has_other_reading), jam.songs[0])


def _following_leader(before: Jam, after: Jam) -> Jam:
    """Take the metre of the song that leads, and its tempo unless the player has set another."""
    new = _leader(after)
    if before.songs:
        old = _leader(before)
        if old.id == new.id:
            return after
        others_play = any(song is not old for song, _ in before.audible())
        slight = abs(new.bpm / old.bpm - 1) < _SAME_TEMPO
        upsets = old.source_id == new.source_id and others_play and not slight
        if before.bpm != _playable(old.bpm) or upsets:
            return in_metre(after, new)
    return in_metre(replace(after, bpm=_playable(new.bpm)), new)


def with_edit(jam: Jam, old: Song, new: Song, tile_id: int | None = None) -> Jam:
    """Each tile keeps its loop's index, and loops that the edit added become tiles.

    `tile_id` is the tile that was edited. Its duplicates stay as they are.
    """
    row = jam.song(new.source_id)
    if row is None:
        return jam
    edited = next((tile.loop for tile in row.tiles if tile.id == tile_id), None)
    tiles = [
        reloaded(tile, new, tile.loop)
        if tile.song_id == old.id
        and tile.loop < len(new.loops)
        and (tile.loop != edited or tile.id == tile_id)
        else tile
        for tile in row.tiles
    ]
    added = range(len(old.loops), len(new.loops))
    tiles += [tile_of(new, index, jam.next_tile_id + n) for n, index in enumerate(added)]
    gained = {each.start: each.tiles for each in _sections(new, tiles[len(row.tiles) :])}
    sections = tuple(replace(s, tiles=s.tiles + gained.get(s.start, ())) for s in row.sections)
    row_id = new.id if row.id == old.id else row.id
    row = replace(row, id=row_id, tiles=tuple(tiles), sections=sections)
    return replace(with_song(jam, row), next_tile_id=jam.next_tile_id + len(added))


def with_replacement(jam: Jam, song: Song, comparisons: Comparisons, *, keep_all: bool) -> Jam:
    """Tiles in use take the new loops most like their own, and the rest fill the other places.

    `keep_all` finishes a draft: a tile in use whose part the new song lacks keeps the loop that
    it has, and the tiles of a section keep their places and names, in use or not.
    """
    old = jam.song(song.source_id)
    assert old
    # What the player cut is their own work, and stays as it is.
    cuts = tuple(tile for tile in old.tiles if tile.is_cut)
    old_row, old = old, replace(old, tiles=tuple(tile for tile in old.tiles if not tile.is_cut))
    in_use = {tile.id for tile in old.tiles if tile.touched}
    in_use |= {binding.tile for binding in jam.midi if binding.tile}
    fussy = keep_all and _same_grid(old, song, comparisons)
    steady = keep_all and bool(old.sections)
    matched = _pair_up(old, song, comparisons, in_use, fussy=fussy, steady=steady)
    taken = {tile.loop for tile in matched.values() if tile.song_id == song.id}
    free = [index for index in range(len(song.loops)) if index not in taken]
    tiles, next_id = [], jam.next_tile_id
    for place in range(len(old.tiles) + len(free)):
        if place in matched:
            tiles.append(matched[place])
        elif free:
            tiles.append(tile_of(song, free.pop(0), next_id))
            next_id += 1
        elif keep_all and place < max(matched, default=0):
            tiles.append(old.tiles[place])  # Or the tiles after it would answer to other keys.
    row = _carrying_on(old, _row(song, tiles)) if steady else _row(song, tiles)

    row = _with_cuts(row, old_row, cuts)
    gives_key = not jam.key or (old_row is jam.songs[0] and jam.key == old.key)
    key, tuning = (song.key, song.tuning) if gives_key else (jam.key, jam.tuning)
    after = with_song(jam, replace(row, matched=old.matched))
    after = _following_leader(jam, in_key(replace(after, next_tile_id=next_id), key, tuning))
    return without_strays(after)


def _with_cuts(row: JamSong, old: JamSong, cuts: tuple[Tile, ...]) -> JamSong:
    ids = {tile.id for tile in cuts}
    own = tuple(each for each in old.sections if each.tiles and ids.issuperset(each.tiles))
    return replace(row, tiles=row.tiles + cuts, sections=row.sections and row.sections + own)


def _pair_up(
    old: JamSong,
    song: Song,
    comparisons: Comparisons,
    in_use: set[int],
    *,
    fussy: bool,
    steady: bool,
) -> dict[int, Tile]:
    """What each tile that stays becomes, by its place. The best pairs are settled first."""
    first = song.sections[0].loops if steady and song.sections else ()
    pairs = []
    for place, tile in enumerate(old.tiles):
        used = tile.id in in_use
        for index, score in enumerate(_comparison(tile, song, comparisons).scores):
            alike = score >= _SAME_PART
            namesake = index in first and song.loops[index].label == tile.found_label
            if (used and (alike or not fussy)) or (steady and (alike or namesake)):
                rank = score + _FIRST_SECTION_BONUS * (index in first)
                pairs.append((namesake and alike, used, rank, -place, index))
    chosen: dict[int, int] = {}
    for *_, place, index in sorted(pairs, reverse=True):
        if -place not in chosen and index not in chosen.values():
            chosen[-place] = index
    matched = {place: reloaded(old.tiles[place], song, index) for place, index in chosen.items()}
    kept = {place: tile for place, tile in enumerate(old.tiles) if fussy and tile.id in in_use}
    return kept | matched


def _carrying_on(draft: JamSong, row: JamSong) -> JamSong:
    """The final row under the draft's names, playing its whole section if the draft was."""
    names = {tile.id: tile.found_label for tile in draft.tiles}
    taken = {names[tile.id] for tile in row.tiles if tile.id in names}
    tiles = []
    for tile in row.tiles:
        places = (f"{tile.found_label} {s.name}" for s in row.sections if tile.id in s.tiles)
        numbered = (f"{tile.found_label} {number}" for number in itertools.count(2))
        choices = itertools.chain([tile.found_label], places, numbered)
        name = names.get(tile.id) or next(name for name in choices if name not in taken)
        taken.add(name)
        tiles.append(replace(tile, found_label=name))
    row = replace(row, tiles=tuple(tiles))
    if not row.sections:
        return row
    index = next(iter(row.sections_of(names.keys())), 0)
    if draft.playing_tiles == {*draft.sections[0].tiles} and not any(t.solo for t in tiles):
        return playing_only(row, row.sections[index])
    sections = list(row.sections)
    left_over = tuple(tile.id for tile in tiles if tile.song_id != row.id and tile.touched)
    sections[index] = replace(sections[index], tiles=sections[index].tiles + left_over)
    return replace(row, sections=tuple(sections))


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
        sections=_sections(song, tiles),
        beat_eighths=song.grid.beat_eighths,
        tuning=float(song.tuning),
        has_other_reading=song.grid.other is not None,
    )


def _sections(song: Song, tiles: list[Tile]) -> tuple[JamSection, ...]:
    def ids(loops: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(tile.id for tile in tiles if tile.song_id == song.id and tile.loop in loops)

    return tuple(
        JamSection(printable(each.name), float(each.start), each.bars, ids(each.loops))
        for each in song.sections
    )


def _storable(path: str) -> str:
    """JSON can't hold a name that isn't UTF-8. The library's own entry has it whole."""
    return path.encode(errors="replace").decode()


def tile_of(song: Song, index: int, tile_id: int) -> Tile:
    loop = song.loops[index]
    beats = song.beats_of(loop)
    label = printable(loop.label)
    facts = label, loop.kind, float(song.bpm), beats
    return Tile(tile_id, song.id, index, *facts, key=loop.key, modulated=loop.modulated)


def reloaded(tile: Tile, song: Song, index: int) -> Tile:
    kept = ("name", "on", "solo", "selected", "touched", "shape")
    return replace(tile_of(song, index, tile.id), **{name: getattr(tile, name) for name in kept})
