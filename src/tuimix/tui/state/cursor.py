"""Where one player is in the jam: a song, a tile, and the page that each song shows."""

import time

from tuimix.jam import Jam, JamSong
from tuimix.tui.state.columns import Columns, in_columns, nearest_tile
from tuimix.tui.state.memory import Memory
from tuimix.tui.state.pages import Page, pages

# A page that the player has just turned to stays, whatever begins to play.
_BROWSING_SECONDS = 2


class Cursor:
    """Songs and tiles count from 0 here. It is kept in `memory`, for the next run."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._song_index = 0
        self._turned_at = -float("inf")
        # By source id. Every frame asks for the pages, and they change only with the song.
        self._pages: dict[str, tuple[JamSong, list[Page], Columns]] = {}
        self._followed: Jam | None = None
        self._on: dict[str, set[int]] = {}

    def place(self, jam: Jam) -> tuple[int, int]:
        """The song and tile. It stays with its song when another player changes the jam."""
        if not jam.songs:
            return 0, 0
        sources = [song.source_id for song in jam.songs]
        if self._memory.song in sources:
            self._song_index = sources.index(self._memory.song)
        song = min(self._song_index, len(sources) - 1)
        shown = self.shown(jam.songs[song])
        if self._memory.song not in sources:
            return song, (*shown, 0)[0]
        return song, min(shown, key=lambda tile: abs(tile - self._memory.tile), default=0)

    def move_to(self, song: JamSong, tile: int) -> None:
        """Turns to the tile's page, if it isn't in sight."""
        self._memory.song, self._memory.tile = song.source_id, tile
        holding = [number for number, page in enumerate(self.pages(song)) if tile in page.tiles]
        if holding and tile not in self.shown(song):
            self._memory.pages[song.source_id] = holding[0]

    def pages(self, song: JamSong) -> list[Page]:
        return self._laid_out(song)[1]

    def _laid_out(self, song: JamSong) -> tuple[JamSong, list[Page], Columns]:
        known = self._pages.get(song.source_id)
        if not known or known[0] is not song:
            whole = in_columns(song, range(len(song.tiles)))
            known = self._pages[song.source_id] = song, pages(song), whole
        return known

    def page_number(self, song: JamSong) -> int:
        return max(0, min(self._memory.pages.get(song.source_id, 0), len(self.pages(song)) - 1))

    def page(self, song: JamSong) -> Page | None:
        return self.pages(song)[self.page_number(song)] if self.pages(song) else None

    def columns(self, song: JamSong) -> Columns:
        """What the song's row shows."""
        page = self.page(song)
        return page.columns if page else self._laid_out(song)[2]

    def shown(self, song: JamSong) -> tuple[int, ...]:
        """The tiles in the song's row, from left to right."""
        return tuple(index for index in self.columns(song) if index is not None)

    def open_song(self, song: JamSong, *, returning: bool) -> None:
        """It shows its main section, or for a returning player the one that they had left."""
        left = self._memory.pages.pop(song.source_id, 0)
        if returning and any(page.section for page in self.pages(song)[left : left + 1]):
            self._memory.pages[song.source_id] = left

    def turn_to(self, jam: Jam, song: JamSong, page: int) -> None:
        self._turned_at = time.monotonic()
        self._turn(jam, song, page)

    def _turn(self, jam: Jam, song: JamSong, page: int) -> None:
        """The cursor stays on its tile if the new page has it, and else in its column."""
        index, tile = self.place(jam)
        before = self.columns(song)
        self._memory.pages[song.source_id] = page
        after = self.columns(song)
        if jam.songs[index] is song and tile in before and tile not in after:
            self.move_to(song, nearest_tile(after, before.index(tile)))

    def follow(self, jam: Jam, *, held: bool) -> None:
        """Turn to what a scene, a pad or another player starts out of sight.

        `held` keeps the cursor on its tile, for a panel that is about that tile.
        """
        if jam is self._followed:
            return
        self._followed = jam
        busy = held or time.monotonic() < self._turned_at + _BROWSING_SECONDS
        here = jam.songs[self.place(jam)[0]] if jam.songs and busy else None
        before = self._on
        songs = [song for song in jam.songs if song.sections]
        self._on = {song.source_id: {t.id for t in song.tiles if t.on} for song in songs}
        for song in songs:
            on = {index for index, tile in enumerate(song.tiles) if tile.on}
            was_on = before.get(song.source_id, self._on[song.source_id])
            started = {index for index in on if song.tiles[index].id not in was_on}
            if song is not here and not started.issubset(self.shown(song)):
                fits = [
                    (len(p.tiles), n) for n, p in enumerate(self.pages(song)) if on <= {*p.tiles}
                ]
                if fits:
                    self._turn(jam, song, min(fits)[1])
        # Songs of other jams are forgotten, so that the file doesn't grow.
        if jam.songs:
            kept = {song.source_id for song in jam.songs}
            self._pages = {key: known for key, known in self._pages.items() if key in kept}
            self._memory.pages = {k: n for k, n in self._memory.pages.items() if k in self._on}
