"""The jam's one phrase: how long it is, and when it goes back to its top.

Every loop repeats from the same top, so loops of different songs are always in the same bar.
"""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from msgspec.structs import replace

from tuimix.jam import Jam, JamSong, LoopParams, Scene, Tile, played_beats

Playing: TypeAlias = Sequence[tuple[JamSong, Tile]]

# These carry a line, which makes no sense from its middle.
_VOICES = ("vocal", "lead", "mix")
_SHORTEST_BARS, _LONGEST_BARS = 4, 32


class Place(NamedTuple):
    """How many beats of the phrase have gone by as a step of the timeline begins."""

    beats: float
    # The same for tiles that count otherwise, by their ids.
    own: dict[int, float]

    def of(self, tile_id: int) -> float:
        return self.own.get(tile_id, self.beats)


class Stretch(NamedTuple):
    """So many beats of a piece, and the settings of the tiles that play in them, by their ids."""

    name: str
    shapes: Mapping[int, LoopParams]
    beats: float = 0
    place: Place = Place(0.0, {})


class Turn(NamedTuple):
    """One turn of a tile that has edges or plays once, in the beats of a piece."""

    tile_id: int
    shape: LoopParams
    # Where its first bar line falls.
    beat: float
    # It is heard only between these, with fades of so many beats inside them.
    begins: float = -math.inf
    ends: float = math.inf
    fade_in: float = 0.0
    fade_out: float = 0.0


def phrase_bars(tiles: Iterable[Tile], jam: Jam) -> int:
    """The bars until all these loops begin together again, or else those of the longest."""
    turns = [Fraction(played_beats(tile, jam.bpm)).numerator for tile in _looping(tiles)]
    bars = math.lcm(jam.beats_per_bar, *turns) // jam.beats_per_bar
    if bars > _LONGEST_BARS:
        return math.ceil(max(turns) / jam.beats_per_bar)
    return _SHORTEST_BARS if _SHORTEST_BARS % bars == 0 else bars


def all_at_top(tiles: Iterable[Tile], beats: float, bpm: float) -> bool:
    """Whether these loops all begin a turn so many beats into the phrase."""
    return all(
        abs(math.remainder(beats, played_beats(tile, bpm))) < 1e-6 for tile in _looping(tiles)
    )


def joining_restarts(before: Set[int], after: Playing, beats: float, bpm: float) -> bool:
    """A song or a section that comes in starts from its top, if no other loop would jump.

    `before` has the ids of the tiles that played until now, which is `beats` into the phrase.
    """
    songs = {song.source_id: song for song, _ in after}.values()
    joins = any(_is_fresh(song, before, song.playing_tiles) for song in songs)
    return joins and all_at_top((tile for _, tile in after if tile.id in before), beats, bpm)


def scene_restarts(before: Set[int], after: Playing, beats: float, bpm: float) -> bool:
    """A scene starts from the top, unless a loop that plays on would jump for no reason.

    A voice that comes in is a reason, and so is a song that goes to another section.
    """
    ids = {tile.id for _, tile in after}
    voices = (tile for _, tile in after if tile.id not in before and tile.kind in _VOICES)
    return (
        all_at_top((tile for _, tile in after if tile.id in before), beats, bpm)
        or not all_at_top(voices, beats, bpm)
        or any(_changes_section(song, before, ids) for song, _ in after)
    )


def scene_tiles(jam: Jam, scene: Scene) -> Playing:
    """With the settings that they have in the scene."""
    found = jam.find(scene.shapes)
    return [(song, replace(tile, shape=scene.shapes[tile.id])) for song, tile in found]


def timeline_places(jam: Jam) -> list[Place]:
    """Playing, rendering and exporting all go by this."""
    scenes = {scene.number: scene_tiles(jam, scene) for scene in jam.scenes}
    places, beats, before = [], 0.0, set[int]()
    for step in jam.timeline:
        after = scenes.get(step.scene, ())
        beats = 0.0 if scene_restarts(before, after, beats, jam.bpm) else beats
        places.append(Place(beats, dict(step.old_beats)))
        beats, before = beats + step.bars * jam.beats_per_bar, {tile.id for _, tile in after}
    return places


def timeline_stretches(jam: Jam) -> list[Stretch]:
    stretches = []
    for step, place in zip(jam.timeline, timeline_places(jam), strict=True):
        scene, beats = jam.scene(step.scene), step.bars * jam.beats_per_bar
        name, shapes = (scene.label, scene.shapes) if scene else ("", {})
        stretches.append(Stretch(name, shapes, beats, place))
    return stretches


def _looping(tiles: Iterable[Tile]) -> list[Tile]:
    """A tile that plays once counts from its own start, and has no say in the phrase."""
    return [tile for tile in tiles if not tile.once]


def _is_fresh(song: JamSong, before: Set[int], after: Set[int]) -> bool:
    return not before & after and (
        before.isdisjoint(song.tile_ids) or _changes_section(song, before, after)
    )


def _changes_section(song: JamSong, before: Set[int], after: Set[int]) -> bool:
    was, now = song.sections_of(before), song.sections_of(after)
    return bool(was and now and {*was}.isdisjoint(now))
