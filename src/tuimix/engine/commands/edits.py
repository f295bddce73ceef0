"""The actions that only change the jam, each as a function from one jam to the next."""

from collections.abc import Callable, Iterable
from typing import Any

from msgspec.structs import replace

from tuimix.engine.commands.grammar import MAX_TEXT, Number, switched
from tuimix.engine.playback.effects.table import REPEAT, Knob
from tuimix.jam import Jam, JamSong, LoopParams, Tile, shift_between, time_factor
from tuimix.music import AUDIBLE_CENTS, Key
from tuimix.phrase import all_at_top
from tuimix.problems import Problem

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


def with_song(jam: Jam, song: JamSong) -> Jam:
    songs = (song if each.source_id == song.source_id else each for each in jam.songs)
    return replace(jam, songs=tuple(songs))


def with_tiles(jam: Jam, ids: Iterable[int], change: Callable[[Tile], Tile]) -> Jam:
    """With those tiles changed. Songs that stay as they are stay the same objects."""
    wanted = frozenset(ids)

    def changed(song: JamSong) -> JamSong:
        tiles = tuple(change(tile) if tile.id in wanted else tile for tile in song.tiles)
        return song if tiles == song.tiles else replace(song, tiles=tiles)

    songs = (song if wanted.isdisjoint(song.tile_ids) else changed(song) for song in jam.songs)
    return replace(jam, songs=tuple(songs))


def with_silence(jam: Jam) -> Jam:
    playing = (tile.id for _, tile in jam.playing)
    return with_tiles(jam, playing, lambda tile: replace(tile, on=False, solo=False))


def with_ending(jam: Jam) -> Jam:
    """Only the tails are left. A beat repeat would go on for ever."""
    return replace(with_silence(jam), effects=REPEAT.turned(jam.effects, "off"))


def without_strays(jam: Jam) -> Jam:
    """Drop what scenes and MIDI controls say of tiles that have gone."""
    ids = frozenset[int]().union(*(song.tile_ids for song in jam.songs))
    scenes = tuple(
        replace(scene, shapes={lane: s for lane, s in scene.shapes.items() if lane in ids})
        for scene in jam.scenes
    )
    midi = tuple(binding for binding in jam.midi if binding.tile is None or binding.tile in ids)
    return replace(jam, scenes=scenes, midi=midi)


def _on_tile(change: Callable[..., Tile]) -> Callable[..., Jam]:
    def edit(jam: Jam, song: int, loop: int, *values: Any) -> Jam:
        new = replace(change(tile_at(jam, song, loop), *values), touched=True)
        return with_tiles(jam, [new.id], lambda _: new)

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
    if tile.fitted:
        tile = replace(tile, fitted=False, transpose=0.0, retune=0.0)
    return replace(tile, shape=LoopParams(), start_beat=0.0, formants=tile.is_sung)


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


def start_bar(jam: Jam, song_number: int, number: int, value: int | str) -> Jam:
    song, tile = song_at(jam, song_number), tile_at(jam, song_number, number)
    bar, now = song.beats_per_bar, int(song.start_bar(tile)) - 1
    bars = -(-tile.beats // bar)
    if isinstance(value, int) and value > bars:
        raise Problem(f"{tile.label} has no bar {value}. Choose from 1 to {bars}.")
    index = value - 1 if isinstance(value, int) else (now + (1 if value == "up" else -1)) % bars
    moved = replace(tile, start_beat=float(index * bar), touched=True)
    return with_tiles(jam, [tile.id], lambda _: moved)


def starting_at(jam: Jam, tile_id: int, beat: float, top: float) -> tuple[Jam, float]:
    """The jam and its phrase's top, such that a tile begins a turn at a beat and no other jumps."""
    if all_at_top((tile for _, tile in jam.playing if tile.id != tile_id), beat - top, jam.bpm):
        return with_tiles(jam, [tile_id], lambda tile: replace(tile, start_beat=0.0)), beat

    def moved(tile: Tile) -> Tile:
        pace = tile.shape.speed * time_factor(tile.bpm, jam.bpm)
        return replace(tile, start_beat=round((top - beat) * pace, 6) % tile.beats)

    return with_tiles(jam, [tile_id], moved), top


def match_key(jam: Jam, number: int, word: str) -> Jam:
    song = song_at(jam, number)
    song = replace(song, tiles=tuple(replace(tile, fitted=False) for tile in song.tiles))
    if not switched(song.matched, word):
        return with_song(jam, transposed(replace(song, transpose=0, retune=0.0, matched=False)))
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
    if not song.matched:
        return song
    if not (song.key and jam.key):
        return transposed(replace(song, transpose=0, retune=0.0))
    cents = round(jam.tuning - song.tuning, 1)
    retune = cents if abs(cents) >= AUDIBLE_CENTS else 0.0
    return transposed(replace(song, transpose=shift_between(song.key, jam.key), retune=retune))


def transposed(song: JamSong) -> JamSong:
    """With each tile where key match wants it. Drums are left alone."""

    def moved(tile: Tile) -> Tile:
        if tile.pinned or tile.fitted:
            return tile
        semitones, cents = song.transposition(song.key_of(tile)), song.retune
        semitones, cents = (semitones, cents) if tile.tonal else (0, 0.0)
        return replace(tile, transpose=float(semitones), retune=cents)

    return replace(song, tiles=tuple(map(moved, song.tiles)))


def with_new_loops(jam: Jam, song: JamSong) -> Jam:
    """`with_song`, for a row with tiles that have yet to follow the jam's key."""
    return with_song(jam, _following(jam, song))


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
    """`next` leaves out the phrase, as scripts count on its three steps."""
    cycle = {"bar": "phrase", "phrase": "beat", "beat": "off", "off": "bar"}
    steps = {"cycle": cycle, "next": cycle | {"bar": "beat"}}
    return replace(jam, quantize=steps[word][jam.quantize] if word in steps else word)


def deselect(jam: Jam) -> Jam:
    return with_selection(jam, frozenset())


def selection(jam: Jam) -> frozenset[int]:
    return frozenset(tile.id for _, tile in jam.tiles() if tile.selected)


def with_selection(jam: Jam, ids: frozenset[int]) -> Jam:
    return with_tiles(jam, selection(jam) ^ ids, lambda t: replace(t, selected=t.id in ids))


def metronome(jam: Jam, word: str) -> Jam:
    return replace(jam, metronome=switched(jam.metronome, word))


def pad_quantize(jam: Jam, word: str) -> Jam:
    return replace(jam, pad_quantize=switched(jam.pad_quantize, word))


def unlearn(jam: Jam, which: str) -> Jam:
    return replace(jam, midi=jam.midi[:-1] if which == "last" else ())
