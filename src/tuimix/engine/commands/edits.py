"""The actions that only change the jam, each as a function from one jam to the next."""

import re
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from tuimix.engine.commands.grammar import MAX_TEXT, Number, switched
from tuimix.engine.playback.effects.table import REPEAT, Knob
from tuimix.jam import (
    MAX_STEP_BARS,
    SCENE_COUNT,
    Jam,
    JamSong,
    LoopParams,
    Scene,
    Step,
    Tile,
    shift_between,
)
from tuimix.music import AUDIBLE_CENTS, Key
from tuimix.problems import Problem, UsageProblem

_SPEEDS = {"0.5": 0.5, "half": 0.5, "1": 1.0, "normal": 1.0, "2": 2.0, "double": 2.0}


def song_at(jam: Jam, number: int) -> JamSong:
    if number > len(jam.songs):
        raise Problem(
            f"There is no song {number}: the jam has {len(jam.songs)}. "
            "`tuimix status` lists them, and `tuimix add` adds one."
        )
    return jam.songs[number - 1]


def tile_at(jam: Jam, song_number: int, number: int) -> Tile:
    song = song_at(jam, song_number)
    if number > len(song.tiles):
        raise Problem(f"{song.title} has no loop {number}. Choose from 1 to {len(song.tiles)}.")
    return song.tiles[number - 1]


def scene_at(jam: Jam, number: int) -> Scene:
    if scene := jam.scene(number):
        return scene
    raise Problem(f"Scene {number} is empty. Turn some loops on and store them first.")


def with_song(jam: Jam, song: JamSong) -> Jam:
    songs = (song if each.source_id == song.source_id else each for each in jam.songs)
    return replace(jam, songs=tuple(songs))


def with_tiles(jam: Jam, change: Callable[[Tile], Tile]) -> Jam:
    songs = (replace(song, tiles=tuple(map(change, song.tiles))) for song in jam.songs)
    return replace(jam, songs=tuple(songs))


def with_silence(jam: Jam) -> Jam:
    return with_tiles(jam, lambda tile: replace(tile, on=False, solo=False))


def with_ending(jam: Jam) -> Jam:
    """Only the tails are left. A beat repeat would go on for ever."""
    return replace(with_silence(jam), effects=REPEAT.turned(jam.effects, "off"))


def with_scene(jam: Jam, number: int) -> Jam:
    scene = scene_at(jam, number)
    shapes = scene.shapes
    return with_tiles(
        replace(jam, effects=scene.effects),
        lambda t: replace(t, on=t.id in shapes, solo=False, shape=shapes.get(t.id, t.shape)),
    )


def without_strays(jam: Jam) -> Jam:
    """Drop what scenes and MIDI controls say of tiles that have gone."""
    ids = {tile.id for _, tile in jam.tiles()}
    scenes = tuple(
        replace(scene, shapes={lane: s for lane, s in scene.shapes.items() if lane in ids})
        for scene in jam.scenes
    )
    midi = tuple(binding for binding in jam.midi if binding.tile is None or binding.tile in ids)
    return replace(jam, scenes=scenes, midi=midi)


def free_scene(jam: Jam) -> int:
    for number in range(1, SCENE_COUNT + 1):
        if jam.scene(number) is None:
            return number
    raise Problem(f"All {SCENE_COUNT} scenes are in use. Store over one, or remove one.")


def _on_tile(change: Callable[..., Tile]) -> Callable[..., Jam]:
    def edit(jam: Jam, song: int, loop: int, *values: Any) -> Jam:
        new = replace(change(tile_at(jam, song, loop), *values), touched=True)
        return with_tiles(jam, lambda tile: new if tile.id == new.id else tile)

    return edit


def _shaped(tile: Tile, **changes: Any) -> Tile:
    return replace(tile, shape=replace(tile.shape, **changes))


@_on_tile
def layer(tile: Tile) -> Tile:
    return replace(tile, on=not tile.on)


@_on_tile
def turn_on(tile: Tile) -> Tile:
    return replace(tile, on=True)


@_on_tile
def turn_off(tile: Tile) -> Tile:
    return replace(tile, on=False)


def switch(field: str) -> Callable[..., Jam]:
    """The edit of one of a tile's switches."""
    return _on_tile(lambda t, word: replace(t, **{field: switched(getattr(t, field), word)}))


def loop_control(field: str, control: Number) -> Callable[..., Jam]:
    """The edit of one of the numbers in LoopParams."""

    @_on_tile
    def edit(tile: Tile, value: float | str) -> Tile:
        return _shaped(tile, **{field: control.moved(getattr(tile.shape, field), value)})

    return edit


def jam_control(field: str, control: Number) -> Callable[..., Jam]:
    """The edit of one of the jam's own numbers."""
    return lambda jam, value: replace(jam, **{field: control.moved(getattr(jam, field), value)})


def loop_knob(knob: Knob) -> Callable[..., Jam]:
    return _on_tile(lambda tile, word: replace(tile, shape=knob.turned_on_loop(tile.shape, word)))


def effect_control(knob: Knob) -> Callable[..., Jam]:
    return lambda jam, word: replace(jam, effects=knob.turned(jam.effects, word))


@_on_tile
def reverse(tile: Tile, word: str) -> Tile:
    return _shaped(tile, reverse=switched(tile.shape.reverse, word))


@_on_tile
def reset(tile: Tile) -> Tile:
    return replace(tile, shape=LoopParams())


@_on_tile
def rename(tile: Tile, name: str) -> Tile:
    return replace(tile, name=name[:MAX_TEXT])


@_on_tile
def speed(tile: Tile, word: str) -> Tile:
    stepped = tile.shape.speed * (2 if word == "up" else 0.5)
    return _shaped(tile, speed=_SPEEDS.get(word, min(max(stepped, 0.5), 2.0)))


@_on_tile
def length(tile: Tile, value: int | str) -> Tile:
    # Halving stays on the metre: twelve beats go to six, three and one, and back the same way.
    rungs = [tile.beats >> halvings for halvings in range(tile.beats.bit_length())]
    current = tile.shape.length or tile.beats
    beats = {
        "full": tile.beats,
        "up": min((rung for rung in rungs if rung > current), default=tile.beats),
        "down": max((rung for rung in rungs if rung < current), default=1),
    }.get(str(value)) or int(value)
    return _shaped(tile, length=beats if beats < tile.beats else None)


def match_key(jam: Jam, number: int, word: str) -> Jam:
    song = song_at(jam, number)
    if not switched(song.matched, word):
        return with_song(jam, replace(song, transpose=0, retune=0.0, matched=False))
    if not (song.key and jam.key):
        raise Problem(f"{song.title} has no clear key. Set its loops' pitch by ear.")
    return with_song(jam, _following(jam, replace(song, matched=True)))


def use_key(jam: Jam, number: int) -> Jam:
    song = song_at(jam, number)
    if not song.key:
        raise Problem(f"{song.title} has no clear key. Choose another song.")
    return in_key(jam, song.key, song.tuning)


def in_key(jam: Jam, key: Key | None, tuning: float) -> Jam:
    """The jam in a key and a tuning, with the songs that follow it."""
    jam = replace(jam, key=key, tuning=tuning)
    return replace(jam, songs=tuple(_following(jam, song) for song in jam.songs))


def _following(jam: Jam, song: JamSong) -> JamSong:
    if not (song.matched and song.key and jam.key):
        return replace(song, transpose=0, retune=0.0)
    cents = round(jam.tuning - song.tuning, 1)
    retune = cents if abs(cents) >= AUDIBLE_CENTS else 0.0
    return replace(song, transpose=shift_between(song.key, jam.key), retune=retune)


def in_metre(jam: Jam, song: JamSong) -> Jam:
    return replace(jam, beats_per_bar=song.beats_per_bar, beat_eighths=song.beat_eighths)


def remove_song(jam: Jam, number: int) -> Jam:
    gone = song_at(jam, number)
    songs = tuple(song for song in jam.songs if song is not gone)
    # The music keeps its key for as long as a song that is in it remains.
    stays = any(song.key == jam.key or song.matched for song in songs)
    jam = replace(jam, songs=songs)
    if not stays:
        keyed = next((song for song in songs if song.key), None)
        jam = in_key(jam, keyed.key, keyed.tuning) if keyed else in_key(jam, None, 0.0)
    if songs and all(song.metre != jam.metre for song in songs):
        jam = in_metre(jam, songs[0])
    return without_strays(jam)


def quantize(jam: Jam, word: str) -> Jam:
    following = {"bar": "beat", "beat": "off", "off": "bar"}
    return replace(jam, quantize=following[jam.quantize] if word == "next" else word)


def _put_scene(jam: Jam, scene: Scene) -> Jam:
    scenes = [scene, *(each for each in jam.scenes if each.number != scene.number)]
    return replace(jam, scenes=tuple(sorted(scenes, key=lambda each: each.number)))


def with_stored_scene(jam: Jam, number: int) -> Jam:
    old = jam.scene(number)
    shapes = {tile.id: tile.shape for _, tile in jam.audible()}
    return _put_scene(jam, Scene(number, shapes, old.name if old else "", jam.effects))


def remove_scene(jam: Jam, number: int) -> Jam:
    gone = scene_at(jam, number)
    scenes = tuple(scene for scene in jam.scenes if scene is not gone)
    timeline = tuple(step for step in jam.timeline if step.scene != number)
    return replace(jam, scenes=scenes, timeline=timeline)


def arrange(jam: Jam, text: str) -> Jam:
    steps = []
    for word in text.split():
        found = re.fullmatch(r"([0-9]{1,3}):([0-9]{1,3})", word)
        if not found or not 1 <= int(found[2]) <= MAX_STEP_BARS:
            raise UsageProblem(
                f"{word[:40]!r} is not a scene and 1 to {MAX_STEP_BARS} bars. "
                "Use `arrange 1:8 2:16`."
            )
        steps.append(Step(scene_at(jam, int(found[1])).number, int(found[2])))
    return replace(jam, timeline=tuple(steps))


def rename_scene(jam: Jam, number: int, name: str) -> Jam:
    return _put_scene(jam, replace(scene_at(jam, number), name=name[:MAX_TEXT]))


def deselect(jam: Jam) -> Jam:
    return with_tiles(jam, lambda tile: replace(tile, selected=False))


def metronome(jam: Jam, word: str) -> Jam:
    return replace(jam, metronome=switched(jam.metronome, word))


def pad_quantize(jam: Jam, word: str) -> Jam:
    return replace(jam, pad_quantize=switched(jam.pad_quantize, word))


def unlearn(jam: Jam, which: str) -> Jam:
    return replace(jam, midi=jam.midi[:-1] if which == "last" else ())
