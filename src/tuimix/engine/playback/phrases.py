"""When a song with sections goes back to the top of its phrase, and when it plays on."""

import math
from collections.abc import Set

from tuimix.jam import JamSong, played_beats


def joins(song: JamSong, before: Set[int]) -> bool:
    """Whether a song comes in afresh, given the ids of its tiles that played until now."""
    after = song.playing_tiles
    return bool(after) and not before & after and not _same_section(song, before, after)


def scene_restarts(song: JamSong, before: Set[int], beat: float, bpm: float) -> bool:
    """A scene starts a song from the top, unless that would make a loop of its section jump.

    `beat` is when the scene lands, counted from the top of the song's phrase.
    """
    after = song.playing_tiles
    turns = (played_beats(tile, bpm) for tile in song.tiles if tile.id in before & after)
    mid_turn = any(abs(math.remainder(beat, turn)) > 1e-6 for turn in turns)
    plays_on = before == after or (mid_turn and _same_section(song, before, after, alone=True))
    return bool(after) and not plays_on


def _same_section(song: JamSong, one: Set[int], other: Set[int], *, alone: bool = False) -> bool:
    """`alone` is the answer for tiles that are in no section."""
    first, second = song.sections_of(one), song.sections_of(other)
    return bool({*first} & {*second}) if first and second else alone
