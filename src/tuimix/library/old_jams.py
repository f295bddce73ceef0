"""Reads jams of formats 1 and 2, in which each song had one trim and its own phrase."""

import math
from collections.abc import Set
from contextlib import suppress
from functools import cache

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from tuimix.jam import Jam, JamSong, Kit, Origin, Step, Tile, played_beats, recipe_in_jam
from tuimix.library.old_songs import sound_name
from tuimix.music import Song
from tuimix.phrase import scene_tiles, timeline_places
from tuimix.problems import Problem


class _Kit(Struct):
    trim_db: float = 0.0
    transpose: float = 0.0


class _Pattern(Struct):
    kit: _Kit


class _Song(Struct):
    trim_db: float = 0.0
    pattern: _Pattern | None = None


class _Moved(Struct):
    """The fields that are now elsewhere."""

    songs: tuple[_Song, ...] = ()
    kit: _Kit | None = None


class OldJams:
    """One reader serves the many steps of an undo log, which name the same songs."""

    def __init__(self) -> None:
        self._facts = cache(_facts)

    def read(self, content: bytes | msgspec.Raw, version: int) -> Jam:
        """Raises ValueError or DecodeError."""
        jam, moved = (msgspec.json.decode(content, type=kind) for kind in (Jam, _Moved))
        assert isinstance(jam, Jam) and isinstance(moved, _Moved)
        pairs = zip(jam.songs, moved.songs, strict=True)
        songs = tuple(self._song(song, old, version) for song, old in pairs)
        kit = jam.kit and moved.kit and self._kit(jam.kit, moved.kit)
        jam = _with_old_beats(replace(jam, songs=songs, kit=kit))
        # What was moved has not been held to the limits of its new place.
        msgspec.json.decode(msgspec.json.encode(jam), type=Jam)
        return jam

    def _song(self, song: JamSong, old: _Song, version: int) -> JamSong:
        # Format 1 took a transposed song for one that follows the jam's key.
        song = replace(song, matched=bool(song.transpose)) if version == 1 else song

        def tile(each: Tile) -> Tile:
            each = replace(self._tile(each), trim_db=old.trim_db)
            transpose = float(song.transposition(song.key_of(each)))
            return replace(each, transpose=transpose, retune=song.retune) if each.tonal else each

        if song.pattern and old.pattern:
            kit = self._kit(song.pattern.kit, old.pattern.kit)
            song = replace(song, pattern=replace(song.pattern, kit=kit))
        facts = self._facts(song.id)
        recipe = recipe_in_jam(facts) if facts else None
        return replace(song, tiles=tuple(map(tile, song.tiles)), recipe=recipe)

    def _kit(self, kit: Kit, old: _Kit) -> Kit:
        tile = replace(self._tile(kit.tile), trim_db=old.trim_db, transpose=old.transpose)
        return replace(kit, tile=tile)

    def _tile(self, tile: Tile) -> Tile:
        facts = self._facts(tile.song_id)
        loops = facts.loops[tile.loop :] if facts else ()
        origin = Origin.of(loops[0]) if loops else None
        return replace(tile, sound=sound_name(tile.song_id, tile.loop), origin=origin)


def _facts(song_id: str) -> Song | None:
    from tuimix.library.songs import load_facts

    with suppress(Problem):
        return load_facts(song_id)
    return None


def _with_old_beats(jam: Jam) -> Jam:
    """The timeline, with each tile's place written down if the one phrase would move any."""
    tops: dict[str, float] = {}
    steps, beat, before, differs = [], 0.0, set[int](), False
    for step, place in zip(jam.timeline, timeline_places(jam), strict=True):
        scene = jam.scene(step.scene)
        playing = scene_tiles(jam, scene) if scene else ()
        for song in {song.source_id: song for song, _ in playing}.values():
            own = [tile for each, tile in playing if each is song]
            into = beat - tops.get(song.source_id, 0.0)
            if song.sections and _restarted(song, before & song.tile_ids, own, into, jam.bpm):
                tops[song.source_id] = beat
        beats = {tile.id: beat - tops.get(song.source_id, 0.0) for song, tile in playing}
        differs |= any(_mid_turn(t, beats[t.id] - place.beats, jam.bpm) for _, t in playing)
        steps.append(Step(step.scene, step.bars, tuple(beats.items())))
        beat, before = beat + step.bars * jam.beats_per_bar, set(beats)
    return replace(jam, timeline=tuple(steps)) if differs else jam


def _restarted(song: JamSong, before: Set[int], after: list[Tile], beat: float, bpm: float) -> bool:
    """A scene took a song to its top, unless it stayed in its section with a loop in mid-turn."""
    ids = {tile.id for tile in after}
    was, now = song.sections_of(before), song.sections_of(ids)
    stays = not (was and now and {*was}.isdisjoint(now))
    jumps = any(_mid_turn(tile, beat, bpm) for tile in after if tile.id in before)
    return not (before == ids or (stays and jumps))


def _mid_turn(tile: Tile, beats: float, bpm: float) -> bool:
    return abs(math.remainder(beats, played_beats(tile, bpm))) > 1e-6
