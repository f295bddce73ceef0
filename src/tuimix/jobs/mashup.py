"""Arranges the songs of a jam into a piece: scenes, and a timeline that moves."""

import itertools
import math
import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from tuimix.engine.commands import edits, placing, scenes
from tuimix.engine.commands.rows import TARGET_LUFS, trim_for
from tuimix.engine.playback.transitions import left_by_drop
from tuimix.jam import (
    MAX_DB,
    MIN_DB,
    Jam,
    LoopParams,
    Scene,
    Step,
    Tile,
    Transition,
    played_beats,
)
from tuimix.jobs.casting import Cast, Pairing, as_recorded, cast_of
from tuimix.jobs.fitting import describe_tiles
from tuimix.library.fit.descriptor import Descriptor
from tuimix.library.fit.heard import HeardPart
from tuimix.library.sounds import load_sound
from tuimix.music import DRUM_KINDS, Progress
from tuimix.phrase import Stretch, timeline_stretches
from tuimix.problems import Problem
from tuimix.text import brief
from tuimix.text import minutes as clock

USUAL_MINUTES = 2.0
# The backing's loudness in each scene, in LU against the whole chorus.
_BACKING = {"intro": -9.0, "verse": -5.0, "build": -3.5, "chorus": -2.5, "break": -9.0}
_VERSE_VOICE_DB, _SHORT_BARS, _VOICE_REVERB = -1.5, 4, 0.15
_DARKER = -0.35
# A bar with less of its loop's mean power is a rest.
_RESTING = 0.3


class _Part(NamedTuple):
    name: str
    bars: int
    transition: Transition | None = None


def arranged(
    progress: Progress, jam: Jam, seed: int = 0, minutes: float = USUAL_MINUTES
) -> tuple[Jam, list[str]]:
    """The jam with the piece on its timeline, and its plan in words."""
    songs = tuple(song for song in jam.songs if song.tiles and not song.pattern)
    if len(songs) < 2:
        raise Problem("A mashup needs two songs. Add another.")
    if draft := next((song for song in songs if song.draft), None):
        raise Problem(f"The loops of {draft.title} are still being found. Try again in a moment.")
    for one, other in itertools.combinations((song for song in songs if song.sure), 2):
        if one.beats_per_bar % other.beats_per_bar and other.beats_per_bar % one.beats_per_bar:
            raise Problem(
                f"{one.title} is in {one.metre.name} and {other.title} in {other.metre.name}, "
                "so their bars would drift apart. Choose songs in one metre."
            )
    known = describe_tiles(progress, jam, [(song, tile) for song in songs for tile in song.tiles])
    cast = cast_of(replace(jam, songs=songs), known, seed)
    jam = _in_place(edits.in_metre(replace(jam, bpm=cast.bpm), cast.chorus.band), cast, known)
    form, numbers = _form(jam, cast, minutes, random.Random(seed)), dict[str, int]()
    for name, shapes in _scenes(jam, cast, known).items():
        if any(part.name == name for part in form):
            earlier = next((s.number for s in jam.scenes if s.name == f"mashup {name}"), None)
            numbers[name] = earlier or scenes.free_scene(jam)
            jam = scenes.put_scene(jam, Scene(numbers[name], shapes, f"mashup {name}"))
    steps = tuple(Step(numbers[part.name], part.bars, (), part.transition) for part in form)
    jam = _without_silent_drops(replace(jam, timeline=steps), known)
    jam = scenes.with_scene(jam, numbers["chorus"])
    return jam, _plan(jam, cast, form)


def _in_place(jam: Jam, cast: Cast, known: Mapping[int, Descriptor]) -> Jam:
    """With every tile at its pitch and bar, and each voice at the level of its kind."""
    band = cast.chorus.band
    own = [tile.id for tile in band.tiles if not tile.stands_for]
    jam = edits.with_tiles(
        jam, own, lambda t: replace(as_recorded(t, cast.shift), shape=t.shape, fitted=t.tonal)
    )
    for pairing in (*cast.verses, cast.chorus):
        jam = _with_top(jam, pairing, known[pairing.top.id].level)
    key = band.key and band.key.moved(cast.shift)
    return replace(jam, key=key, tuning=band.tuning)


def _with_top(jam: Jam, pairing: Pairing, level: float) -> Jam:
    trim = trim_for(level, pairing.top.kind)

    def placed(tile: Tile) -> Tile:
        tile = replace(tile, pinned=False, trim_db=trim)
        return placing.placed(tile, pairing.fit, pairing.singer.beats_per_bar)

    return edits.with_tiles(jam, [pairing.top.id], placed)


def _scenes(
    jam: Jam, cast: Cast, known: Mapping[int, Descriptor]
) -> dict[str, dict[int, LoopParams]]:
    def backing(name: str, tiles: Sequence[Tile], sweep: float = 0.0) -> dict[int, LoopParams]:
        """All get one gain, so that they keep their balance."""
        power = sum(10 ** ((known[tile.id].level + tile.trim_db) / 10) for tile in tiles)
        gain = min(max(TARGET_LUFS + _BACKING[name] - 10 * math.log10(power), MIN_DB), MAX_DB)
        return {tile.id: LoopParams(round(gain, 1), filter=sweep) for tile in tiles}

    def sung(name: str, pairing: Pairing, gain: float) -> dict[int, LoopParams]:
        # Two sets of chords would crowd each other.
        under = [tile for tile in pairing.backing if tile.kind != pairing.top.kind]
        top = LoopParams(gain, sends=(("reverb", _VOICE_REVERB),) * pairing.top.is_sung)
        return backing(name, under or pairing.backing) | {pairing.top.id: top}

    def bare(tiles: Sequence[Tile], *without: str) -> Sequence[Tile]:
        return [tile for tile in tiles if tile.kind not in without] or tiles

    verse, chorus = cast.verses[0].backing, cast.chorus.backing
    verses = {_verse_name(n): sung("verse", x, _VERSE_VOICE_DB) for n, x in enumerate(cast.verses)}
    return {
        "intro": backing("intro", bare(verse, "bass"), _DARKER),
        **verses,
        "build": backing("build", bare(chorus, "bass")),
        "chorus": sung("chorus", cast.chorus, 0.0),
        "break": backing("break", bare(chorus, *DRUM_KINDS)),
        "ending": backing("build", chorus),
    }


def _form(jam: Jam, cast: Cast, minutes: float, dice: random.Random) -> list[_Part]:
    """The form that comes nearest to that length. Each verse is heard at least once."""

    def bars(pairing: Pairing) -> int:
        turn = math.ceil(played_beats(pairing.top, jam.bpm) / jam.beats_per_bar)
        return turn * math.ceil(2 * _SHORT_BARS / turn)

    lift: Transition = dice.choice(["build", "drop"])
    # A fade would leave the first bars unheard. The drums stop for a bar, to lead the voice in.
    intro, build = _Part("intro", _SHORT_BARS, "drop"), _Part("build", _SHORT_BARS, "build")
    pause, chorus = _Part("break", _SHORT_BARS, lift), _Part("chorus", bars(cast.chorus))
    ending = _Part("ending", _SHORT_BARS, dice.choice(["fade-out", "echo"]))
    verses = [_Part(_verse_name(n), bars(each)) for n, each in enumerate(cast.verses)]
    needed = [
        v
        for v, each in zip(verses, cast.verses, strict=True)
        if each.singer is not cast.chorus.singer
    ]
    wanted = minutes * jam.bpm / jam.beats_per_bar
    forms = [
        [intro, *needed, chorus._replace(transition="echo")],
        [intro, *needed, build, chorus, ending],
        [intro, *verses, build, chorus, ending],
    ]
    again = [*verses, build, chorus]
    for rounds in range(math.ceil(wanted / sum(part.bars for part in again))):
        for middle in ([pause], [chorus, pause], [pause._replace(transition=None), *verses, build]):
            for last in ([chorus], [chorus._replace(transition="drop"), chorus]):
                forms.append([intro, *again * (rounds + 1), *middle, *last, ending])
    return min(forms, key=lambda form: abs(sum(part.bars for part in form) - wanted))


def _without_silent_drops(jam: Jam, known: Mapping[int, Descriptor]) -> Jam:
    """A drop needs something that sounds on through its last bar."""

    def fills_last_bar(tile: Tile, stretch: Stretch) -> bool:
        beats = np.array_split(load_sound(tile.sound).turn, tile.beats)
        powers = np.array([np.mean(beat**2) for beat in beats])
        end = round(stretch.place.of(tile.id) + stretch.beats)
        heard = HeardPart.of(tile, known[tile.id], jam.bpm).sounding(powers, end)
        return bool(heard[-jam.beats_per_bar :].mean() > _RESTING * powers.mean())

    def checked(step: Step, stretch: Stretch) -> Step:
        if step.transition != "drop":
            return step
        tiles = {tile.id: tile for _, tile in jam.find(stretch.shapes)}
        left = left_by_drop({tile.id: tile.kind for tile in tiles.values()})
        is_heard = any(fills_last_bar(tiles[each], stretch) for each in left)
        return step if is_heard else replace(step, transition=None)

    return replace(jam, timeline=tuple(map(checked, jam.timeline, timeline_stretches(jam))))


def _verse_name(number: int) -> str:
    return f"verse {number + 1}" if number else "verse"


def _plan(jam: Jam, cast: Cast, form: Sequence[_Part]) -> list[str]:
    def over(pairing: Pairing) -> str:
        ((song, top),) = jam.find([pairing.top.id])
        where = placing.where(song, top)
        return f"{top.label} of {brief(song.title)}{f' ({where})' * bool(where)}"

    seconds = sum(part.bars for part in form) * jam.beats_per_bar * 60 / jam.bpm
    moved = f" ({cast.shift:+d} semitones)" * bool(cast.shift)
    names = {part.name for part in form}
    return [
        f"{brief(cast.chorus.singer.title)} over {brief(cast.chorus.band.title)}{moved}, "
        f"at {jam.bpm:g} BPM, for {clock(seconds)}.",
        *(
            f"{name}: {over(x)}"
            for n, x in enumerate(cast.verses)
            if (name := _verse_name(n)) in names
        ),
        f"chorus: {over(cast.chorus)}",
        "bars: " + ", ".join(f"{part.name} {part.bars}" for part in form),
    ]
