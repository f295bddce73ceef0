"""Which of the tiles that are sounding play against the others' chords."""

from collections.abc import Mapping

from tuimix.jam import Jam, JamSong, Tile
from tuimix.library.fit.descriptor import Descriptor
from tuimix.library.fit.heard import HeardPart, heard_in

# A tile clashes when it agrees with the others by less than this share of what it usually can.
_LEAST = 0.3
Group = list[tuple[JamSong, Tile]]


def group_of(song: JamSong, tile: Tile) -> object:
    """Is the same for tiles that play together as they were recorded."""
    source = song.song_of(tile) if song.source and not tile.stands_for else tile.id
    return source, round(tile.semitones) % 12, tile.start_beat


def groups(jam: Jam) -> list[Group]:
    """The tonal tiles that are heard. The first group leads, and the others follow it."""
    found: dict[object, Group] = {}
    for song, tile in jam.audible():
        if tile.tonal:
            found.setdefault(group_of(song, tile), []).append((song, tile))
    return sorted(found.values(), key=lambda group: (bool(group[0][1].found_as), len(group) == 1))


def judge_clashes(jam: Jam, descriptors: Mapping[int, Descriptor]) -> dict[int, bool]:
    """By tile id, for those that can be judged. Of two that clash, only the follower is marked."""
    verdicts, earlier = {}, Group()
    for group in groups(jam):
        heard = heard_in(jam, earlier, descriptors)
        for _, tile in group:
            if not earlier:
                verdicts[tile.id] = False
            elif heard and (own := descriptors.get(tile.id)):
                wants = HeardPart.of(tile, own, jam.bpm).in_key(own.wants, len(heard.harmony))
                agreement = (wants * heard.harmony).sum() / len(wants)
                is_poor = agreement < _LEAST * own.usual
                verdicts[tile.id] = bool(own.pitched and heard.has_notes and is_poor)
        earlier += group
    return verdicts
