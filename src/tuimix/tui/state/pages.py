"""A song's row shows one page of its tiles at a time: a section's, or those in no section."""

from collections import Counter
from collections.abc import Iterable
from string import ascii_uppercase
from typing import NamedTuple

from tuimix.jam import JamSection, JamSong, Tile
from tuimix.music import Key

# So many tiles fit across 80 columns, and are all shown whatever the page.
_FEW = 6


class Page(NamedTuple):
    # The section's number, from 1. None for the loops that play alone.
    section: int | None
    letter: str
    # Empty where the letter is all the name that it has.
    name: str
    # Indexes into the song's tiles, in the order of their number keys.
    tiles: tuple[int, ...]

    @property
    def label(self) -> str:
        return f"{self.letter} {self.name}".strip()


def pages(song: JamSong) -> list[Page]:
    """Empty for a song without sections."""
    found: list[Page] = []
    for number, (letter, section) in enumerate(
        zip(ascii_uppercase, song.sections, strict=False), 1
    ):
        tiles = tuple(at for at, tile in enumerate(song.tiles) if _is_in(tile, section))
        if tiles:
            name = "" if section.name == letter else section.name
            found.append(Page(number, letter, name, _in_step(song, tiles, found)))
    in_sections = {index for page in found for index in page.tiles}
    alone = tuple(index for index in range(len(song.tiles)) if index not in in_sections)
    if found and alone and not _all_fit(song, found):
        found.append(Page(None, "◆", "alone", alone))
    return found


def shown_tiles(song: JamSong, all_pages: list[Page], page: int) -> tuple[int, ...]:
    if all_pages and not _all_fit(song, all_pages):
        return all_pages[page].tiles
    return tuple(range(len(song.tiles)))


def page_key(song: JamSong, page: Page | None) -> Key | None:
    """As recorded. A song may change key from one section to another."""
    tiles = [song.tiles[index] for index in page.tiles] if page and page.section else []
    keys = [song.key_of(tile) for tile in tiles if tile.key and tile.tonal]
    return max(keys, key=lambda key: (keys.count(key), key == song.key), default=song.key)


def _is_in(tile: Tile, section: JamSection) -> bool:
    return tile.id in section.tiles or tile.anchor in section.tiles


def _all_fit(song: JamSong, all_pages: list[Page]) -> bool:
    return len(song.tiles) <= max(_FEW, *(len(page.tiles) for page in all_pages))


def _in_step(song: JamSong, tiles: tuple[int, ...], earlier: list[Page]) -> tuple[int, ...]:
    """In the first section's order of kinds, so that a key plays the bass in every section."""
    if not earlier:
        return tiles
    order = list(_parts(song, earlier[0].tiles).values())
    parts = _parts(song, tiles)
    return tuple(sorted(tiles, key=lambda index: [*order, parts[index]].index(parts[index])))


def _parts(song: JamSong, tiles: Iterable[int]) -> dict[int, tuple[str, int]]:
    """Each tile's kind, and which of that kind it is."""
    counts: Counter[str] = Counter()
    parts = {}
    for index in tiles:
        kind = song.tiles[index].kind
        counts[kind] += 1
        parts[index] = kind, counts[kind]
    return parts
