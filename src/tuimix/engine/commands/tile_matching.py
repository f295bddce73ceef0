"""Which loop of a song's new result is the same part as each of its tiles."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tuimix.audio.likeness import fingerprint, likeness
from tuimix.engine.commands.rows import SAME_TEMPO, tile_of
from tuimix.jam import Jam, JamSong, LoopParams, Tile, time_factor
from tuimix.library.songs import load_facts, with_audio
from tuimix.library.sounds import load_sound
from tuimix.library.store import Unavailable
from tuimix.music import DRUM_KINDS, Loop, Song, stem_of_kind

# Below this, no new loop is taken for a tile's part.
_SAME_PART = 0.6
_SAME_KIND_BONUS = 0.15
# A draft is the first section, so a loop from there wins over a lookalike from elsewhere.
_FIRST_SECTION_BONUS = 0.1
# Grids that differ by less than this are the same grid, more finely placed.
_UNHEARD_SECONDS = 0.04
# The id of a stand-in for a tile that the player has removed.
_REMOVED = 0


@dataclass(frozen=True)
class Comparison:
    """How a tile's sound relates to each loop of the new song."""

    tile: Tile
    scores: tuple[float, ...]
    # The new song's beats from each new loop's start to the tile's.
    leads: tuple[float, ...]


def compare(row: JamSong, song: Song) -> dict[str, Comparison]:
    """The slow part of a replacement, by the ids of the row's sounds."""
    prints = [fingerprint(with_audio(loop, song).audio, song.sample_rate) for loop in song.loops]
    tiles = {tile.sound: tile for tile in (*_removed(row), *row.tiles) if not tile.is_cut}
    return {sound: _comparison(tile, song, prints) for sound, tile in tiles.items()}


def heirs_of(
    jam: Jam, song: Song, comparisons: dict[str, Comparison], *, finishing: bool
) -> dict[str, int]:
    """The new loop that takes over from each old sound, if any does. The best pairs come first.

    `finishing` is for a draft. Otherwise a tile that is in use keeps its sound, unless the song
    has another grid now.
    """
    row = jam.song(song.source_id)
    assert row
    used = touched_tiles(jam, row) if finishing else tiles_in_use(jam, row)
    used_sounds = {tile.sound for tile in row.tiles if tile.id in used}
    first = song.sections[0].loops if finishing and row.sections and song.sections else ()
    regridded = not _same_grid(row, song, comparisons, finishing=finishing)
    pairs = []
    for place, (sound, each) in enumerate(comparisons.items()):
        is_used = sound in used_sounds or each.tile.id == _REMOVED
        for index, (loop, score) in enumerate(zip(song.loops, each.scores, strict=True)):
            is_same, alike = loop.sound == sound, score >= _SAME_PART
            namesake = index in first and loop.label == each.tile.found_label
            akin = stem_of_kind(loop.kind) == stem_of_kind(each.tile.kind)
            if finishing:
                follows = alike or namesake or (regridded and akin and sound in used_sounds)
            else:
                follows = alike and akin and (regridded or not is_used)
            if is_same or follows:
                rank = score + _FIRST_SECTION_BONUS * (index in first)
                pairs.append((is_same, namesake and alike, is_used, rank, -place, sound, index))
    heirs: dict[str, int] = {}
    for *_, sound, index in sorted(pairs, reverse=True):
        if sound not in heirs and index not in heirs.values():
            heirs[sound] = index
    return heirs


def tiles_in_use(jam: Jam, row: JamSong) -> set[int]:
    """The ids of those that play, or that the player has set or built on."""
    ids = {lane for scene in jam.scenes for lane in scene.shapes} | row.playing_tiles
    ids |= {binding.tile for binding in jam.midi if binding.tile}
    ids |= {jam.kit.tile.id} if jam.kit else set()
    is_set = (
        t for t in row.tiles if t.name or t.selected or t.start_beat or t.shape != LoopParams()
    )
    return (ids | {tile.id for tile in is_set}) & row.tile_ids


def touched_tiles(jam: Jam, row: JamSong) -> set[int]:
    """Those too that the player has only tried, and whose keys the fingers may have learnt."""
    return tiles_in_use(jam, row) | {tile.id for tile in row.tiles if tile.touched}


def slip(old: Jam, new: Jam, song: Song, comparisons: dict[str, Comparison], beat: float) -> float:
    """The beats by which to delay a replaced song, so that it carries on from where it is.

    `beat` is when the replacement lands, counted from the top of the phrase.
    """
    after = {tile.id: tile for each, tile in new.audible() if each.source_id == song.source_id}
    before = [tile for _, tile in old.audible() if tile.id in after and tile.sound in comparisons]
    if not before or any(tile.song_id != song.id for tile in after.values()):
        return 0.0
    was = max(before, key=lambda tile: (tile.tonal, tile.beats))
    now = after[was.id]
    pace_was, pace_now = time_factor(was.bpm, old.bpm), time_factor(now.bpm, new.bpm)
    ratio = 1 if abs(now.bpm / was.bpm - 1) < SAME_TEMPO else now.bpm / was.bpm
    into_loop = beat * pace_was % was.beats * ratio
    lead = comparisons[was.sound].leads[now.loop]
    shorter = min(was.beats * ratio, now.beats) / pace_now
    delay = math.remainder(beat - (lead + into_loop) / pace_now, shorter)
    on_grid = round(delay * 2) / 2
    return on_grid if abs(delay - on_grid) * 60 / new.bpm < _UNHEARD_SECONDS else delay


def _removed(row: JamSong) -> list[Tile]:
    """The draft's loops that have no tile any more. Their parts must not come back."""
    held = {tile.loop for tile in row.tiles if tile.song_id == row.id}
    with suppress(Unavailable):
        if row.draft:
            draft = load_facts(row.id)
            return [
                tile_of(draft, at, _REMOVED) for at in range(len(draft.loops)) if at not in held
            ]
    return []


def _comparison(tile: Tile, song: Song, prints: Sequence[np.ndarray]) -> Comparison:
    start = tile.origin.start if tile.origin else None
    leads = tuple(0.0 if start is None else _lead(song, start, loop) for loop in song.loops)
    try:
        samples = load_sound(tile.sound)
    except Unavailable:  # Its name is all that there is to go by.
        namesakes = (float(loop.label == tile.found_label) for loop in song.loops)
        return Comparison(tile, tuple(namesakes), leads)
    own = fingerprint(samples.audio, samples.sample_rate)
    scores = tuple(
        likeness(own, theirs) + _SAME_KIND_BONUS * _kinship(tile.kind, loop.kind)
        for theirs, loop in zip(prints, song.loops, strict=True)
    )
    return Comparison(tile, scores, leads)


def _lead(song: Song, old_start: float, new: Loop) -> float:
    bar = song.grid.beats_per_bar
    lead = _beat_at(song, old_start) - _beat_at(song, new.start)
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


def _same_grid(
    row: JamSong, song: Song, comparisons: dict[str, Comparison], *, finishing: bool
) -> bool:
    bar = song.grid.beats_per_bar
    if row.beats_per_bar != bar or abs(song.bpm / row.bpm - 1) >= SAME_TEMPO:
        return False
    if row.recipe and not finishing:
        return row.recipe.with_grid_of(song.recipe) == row.recipe
    leads = (lead for each in comparisons.values() for lead in each.leads[:1])
    strays = (abs(math.remainder(lead, bar)) * 60 / song.bpm for lead in leads)
    return min(strays, default=0) < _UNHEARD_SECONDS
