"""A song's row shows one page of its tiles at a time: a section's, or those in no section."""

from string import ascii_uppercase
from typing import NamedTuple

from tuimix.jam import JamSection, JamSong, Tile
from tuimix.music import Key
from tuimix.tui.state.columns import Columns, in_columns


class Page(NamedTuple):
    # The section's number, from 1. None for the loops that play alone.
    section: int | None
    letter: str
    # Empty where the letter is all the name that it has.
    name: str
    columns: Columns

    @property
    def label(self) -> str:
        return f"{self.letter} {self.name}".strip()

    @property
    def tiles(self) -> tuple[int, ...]:
        """Indexes into the song's tiles, from left to right."""
        return tuple(index for index in self.columns if index is not None)


def pages(song: JamSong) -> list[Page]:
    """The main section's is the first. Empty for a song without sections."""
    found: list[Page] = []
    for number, (letter, section) in enumerate(
        zip(ascii_uppercase, song.sections, strict=False), 1
    ):
        if tiles := [at for at, tile in enumerate(song.tiles) if _is_in(tile, section)]:
            name = "" if section.name == letter else section.name
            found.append(Page(number, letter, name, in_columns(song, tiles)))
    in_sections = {index for page in found for index in page.tiles}
    alone = [index for index in range(len(song.tiles)) if index not in in_sections]
    if found and alone:
        found.append(Page(None, "", "alone", in_columns(song, alone)))
    return found


def page_key(song: JamSong, page: Page | None) -> Key | None:
    """As recorded. A song may change key from one section to another."""
    tiles = [song.tiles[index] for index in page.tiles] if page and page.section else []
    keys = [song.key_of(tile) for tile in tiles if tile.key and tile.tonal]
    return max(keys, key=lambda key: (keys.count(key), key == song.key), default=song.key)


def _is_in(tile: Tile, section: JamSection) -> bool:
    return tile.id in section.tiles or tile.anchor in section.tiles
