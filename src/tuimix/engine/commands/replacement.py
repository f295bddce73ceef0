"""Puts a song's new result in the place of its draft, or of an earlier extraction."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

from msgspec.structs import replace

from tuimix.engine.commands.edits import in_key, with_song, without_strays
from tuimix.engine.commands.rows import following_leader, reloaded, row_of, tile_of
from tuimix.engine.commands.sections import playing_only
from tuimix.engine.commands.tile_matching import Comparison, heirs_of, tiles_in_use, touched_tiles
from tuimix.jam import Jam, JamSong, Tile
from tuimix.music import Song


@dataclass(frozen=True)
class Replacement:
    """It is settled once, so each tile becomes the same in every jam that undo can bring back."""

    song: Song
    # By the ids of the old sounds, the index of the loop that takes over.
    heirs: Mapping[str, int]
    # A loop that is nobody's heir gets this id, plus its index.
    first_id: int
    # Whether the song was a draft.
    finishing: bool

    @classmethod
    def of(
        cls, jam: Jam, song: Song, comparisons: dict[str, Comparison], *, finishing: bool
    ) -> "Replacement":
        heirs = heirs_of(jam, song, comparisons, finishing=finishing)
        return cls(song, heirs, jam.next_tile_id, finishing)

    def __call__(self, jam: Jam) -> Jam:
        song, old = self.song, jam.song(self.song.source_id)
        if old is None or (self.finishing and not old.draft):
            return jam
        row = _named(old, row_of(song, self._tiles(jam, old)), keep_all=self._is_steady(old))
        if self._is_steady(old):
            row = _carrying_on(old, row)
        # What the player cut is their own work, and keeps its sections.
        cuts = {tile.id for tile in old.tiles if tile.is_cut}
        own = tuple(each for each in old.sections if each.tiles and cuts.issuperset(each.tiles))
        row = replace(row, sections=row.sections and row.sections + own, matched=old.matched)
        gives_key = not jam.key or (old is jam.songs[0] and jam.key == old.key)
        key, tuning = (song.key, song.tuning) if gives_key else (jam.key, jam.tuning)
        next_id = max(jam.next_tile_id, self.first_id + len(song.loops))
        after = in_key(replace(with_song(jam, row), next_tile_id=next_id), key, tuning)
        return without_strays(following_leader(jam, after))

    def _is_steady(self, old: JamSong) -> bool:
        """The tiles of a draft's section keep their places and names, in use or not."""
        return self.finishing and bool(old.sections)

    def _tiles(self, jam: Jam, old: JamSong) -> list[Tile]:
        """Those in use keep their places, and the rest fill the others in the song's order."""
        used = touched_tiles(jam, old) if self.finishing else tiles_in_use(jam, old)
        song, placed, loose = self.song, dict[int, Tile](), list[Tile]()
        for place, tile in enumerate(old.tiles):
            heir = None if tile.is_cut else self.heirs.get(tile.sound)
            new = tile if heir is None else reloaded(tile, song, heir)
            if tile.is_cut or tile.id in used or (heir is not None and self._is_steady(old)):
                placed[place] = new
            elif heir is not None:
                loose.append(new)
        fresh = (at for at in range(len(song.loops)) if at not in self.heirs.values())
        loose += [tile_of(song, index, self.first_id + index) for index in fresh]
        loose.sort(key=lambda tile: tile.loop)
        tiles = []
        for place in range(len(old.tiles) + len(loose)):
            if place in placed:
                tiles.append(placed[place])
            elif loose:
                tiles.append(loose.pop(0))
            elif self.finishing and place < max(placed, default=0):
                # Or the tiles after it would answer to other keys.
                tiles += [old.tiles[place]] * (old.tiles[place].sound not in self.heirs)
        return tiles or list(old.tiles)


def _named(old: JamSong, row: JamSong, *, keep_all: bool) -> JamSong:
    """A tile that kept its sound keeps its name, and no new tile takes that name too."""
    stays = {tile.id for tile in row.tiles if keep_all or tile.song_id != row.id}
    names = {tile.id: tile.found_label for tile in old.tiles if tile.id in stays}
    taken, tiles = {*names.values()}, []
    for tile in row.tiles:
        places = (f"{tile.found_label} {s.name}" for s in row.sections if tile.id in s.tiles)
        numbered = (f"{tile.found_label} {number}" for number in itertools.count(2))
        choices = itertools.chain([tile.found_label], places, numbered)
        name = names.get(tile.id) or next(name for name in choices if name not in taken)
        taken |= set() if tile.name else {name}
        tiles.append(replace(tile, found_label=name))
    return replace(row, tiles=tuple(tiles))


def _carrying_on(draft: JamSong, row: JamSong) -> JamSong:
    """The final row, playing its whole section if the draft was. Drafts that stay join that."""
    if not row.sections:
        return row
    index = next(iter(row.sections_of(draft.tile_ids)), 0)
    left_over = tuple(t.id for t in row.tiles if t.song_id != row.id and t.touched and not t.is_cut)
    section = replace(row.sections[index], tiles=row.sections[index].tiles + left_over)
    row = replace(row, sections=(*row.sections[:index], section, *row.sections[index + 1 :]))
    is_whole = draft.playing_tiles == {*draft.sections[0].tiles}
    if not is_whole or any(tile.solo for tile in row.tiles):
        return row
    # A draft that no final loop stands for has its sound in them, and would be heard twice.
    finals = tuple(tile for tile in section.tiles if tile not in left_over)
    return playing_only(row, replace(section, tiles=finals))
