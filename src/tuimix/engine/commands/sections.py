"""The edits that know of a song's sections."""

from msgspec.structs import replace

from tuimix.engine.commands.edits import song_at, tile_at, with_song
from tuimix.jam import Jam, JamSection, JamSong, Tile
from tuimix.problems import Problem


def section_at(song: JamSong, which: int | str) -> JamSection:
    """By its number, or "next" or "previous" from the one that is playing."""
    count = len(song.sections)
    if not count:
        raise Problem(f"{song.title} has no sections. Extract it again with sections to get them.")
    if isinstance(which, str):
        playing = song.playing_section
        step = 1 if which == "next" else -1
        return song.sections[0 if playing is None else (playing + step) % count]
    if which > count:
        raise Problem(f"{song.title} has no section {which}. Choose from 1 to {count}.")
    return song.sections[which - 1]


def playing_only(song: JamSong, section: JamSection) -> JamSong:
    def played(tile: Tile) -> Tile:
        on = tile.id in section.tiles
        return replace(tile, on=on, solo=False, touched=tile.touched or on)

    return replace(song, tiles=tuple(map(played, song.tiles)))


def with_section(jam: Jam, number: int, which: int | str) -> Jam:
    song = song_at(jam, number)
    return with_song(jam, playing_only(song, section_at(song, which)))


def toggle(jam: Jam, song_number: int, number: int) -> Jam:
    """A tile that goes on takes the place of those of its kind from other sections."""
    song, chosen = song_at(jam, song_number), tile_at(jam, song_number, number)
    replaced = () if chosen.on else [tile.id for tile in song.rivals(chosen)]

    def toggled(tile: Tile) -> Tile:
        if tile.id == chosen.id:
            return replace(tile, on=not tile.on, touched=True)
        return replace(tile, on=False) if tile.id in replaced else tile

    return with_song(jam, replace(song, tiles=tuple(map(toggled, song.tiles))))
