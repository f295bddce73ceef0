"""What is heard over the jam without being part of it: a tile, a song's bars or a found loop."""

import asyncio
import time
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from tuimix.engine.commands import edits, placing, tiles
from tuimix.engine.commands.rows import tile_of
from tuimix.engine.desk import Desk
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Auditioning
from tuimix.engine.playback.voices import Channel, Guests
from tuimix.jam import MAX_DB, MIN_DB, Jam, JamSong, Tile
from tuimix.music import Song
from tuimix.phrase import all_at_top

# How long new tiles may wait for their stretching, so as to take over with no gap.
_PATIENCE_SECONDS = 5


class Audition:
    """Its lanes count down from -1, where those of tiles count up."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.state: Auditioning | None = None
        # The marked bars: a tile for each stem, by the stem's name.
        self._marked: dict[str, Tile] = {}
        # A loop of the library, and the id of the one that is on its way to be heard.
        self._found: Channel | None = None
        self.wanted = ""
        # What a change waits for, and what is likely to be asked for next.
        self._coming: tuple[Channel, ...] = ()
        self._expected: tuple[Channel, ...] = ()
        # The beat from which it counts, and how often the clock had been rewound by then.
        self._top = 0.0, 0

    @property
    def has_marks(self) -> bool:
        return bool(self._marked)

    def top_among(self, staying: Iterable[Tile]) -> float:
        """The beat to count from: its own first, unless a tile that plays on is mid-turn."""
        scheduler = self._desk.scheduler
        own = self._top[0] if self._top[1] == scheduler.rewinds else 0.0
        own = own if self.state else scheduler.this_bar
        is_free = all_at_top(staying, own - scheduler.top, scheduler.jam.bpm)
        return own if is_free or not scheduler.playing else scheduler.top

    def play_tile(self, song_number: int, number: int) -> None:
        jam = self._desk.jam
        song, tile = edits.song_at(jam, song_number), edits.tile_at(jam, song_number, number)
        self._begin(Auditioning(song.source_id, tile.id), {})

    def play_marked(self, cut: Song) -> None:
        marked = {loop.label: tile_of(cut, at, -1 - at) for at, loop in enumerate(cut.loops)}
        beats = cut.beats_of(cut.loops[0])
        self._begin(Auditioning(cut.source_id, start=cut.loops[0].start, beats=beats), marked)

    def play_found(self, tile: Tile, title: str) -> None:
        self._found = Channel(tile, title)
        self._begin(Auditioning("", found=tile.found_as), {})

    def plays_found(self, loop_id: str) -> bool:
        return self.state is not None and self.state.found == loop_id

    def expect(self, tile: Tile) -> None:
        self._expected = (Channel(tile, ""),)
        self.follow()

    def stop_found(self) -> None:
        if self.wanted or (self.state and self.state.found):
            self.stop()

    def stop(self) -> None:
        self.state, self._marked, self.wanted = None, {}, ""
        self.follow()

    def follow(self) -> None:
        """Keep up with the jam and the faders."""
        scheduler = self._desk.scheduler
        guests = self._guests()
        if self.state and guests is None:
            self.state, self._marked = None, {}
        guests = replace(guests or Guests(), coming=self._coming + self._expected)
        if guests != scheduler.guests:
            scheduler.guests = guests
            scheduler.cue()

    async def stretch_ahead(self, jam: Jam) -> None:
        """Returns once the tiles that play in that jam can take over with no gap."""
        self._coming = tuple(Channel(tile, song.title) for song, tile in jam.audible())
        sounds = [channel.sound(jam.bpm, SAMPLE_RATE) for channel in self._coming]
        deadline, made = time.monotonic() + _PATIENCE_SECONDS, self._desk.stretcher.get
        try:
            self.follow()
            while time.monotonic() < deadline and any(made(sound) is None for sound in sounds):
                await asyncio.sleep(0.01)
        finally:
            self._coming = ()

    def _begin(self, state: Auditioning, marked: dict[str, Tile]) -> None:
        desk = self._desk
        # Longer or shorter marks from the same beat play on.
        if not (marked and self._marked and self.state and self.state.start == state.start):
            self._top = desk.scheduler.this_bar, desk.scheduler.rewinds
        self.state, self._marked = state, marked
        self.follow()

    def _guests(self) -> Guests | None:
        """None once what it played has left the jam."""
        desk, state = self._desk, self.state
        if state and state.found and self._found:
            ids = frozenset(placing.making_room(desk.jam, self._found.tile))
            top = self.top_among(tile for _, tile in desk.jam.playing if tile.id not in ids)
            return Guests((self._found,), ids, top=top)
        if state is None or (song := desk.jam.song(state.source_id)) is None:
            return None
        hushed: Sequence[Tile]
        guests: Sequence[Tile]
        if self._marked:
            heard = self._at_the_faders(song)
            hushed = tiles.in_the_way(song, heard)
            guests = edits.transposed(replace(song, tiles=tuple(heard.values()))).tiles
        elif tile := next((each for each in song.tiles if each.id == state.tile), None):
            hushed, guests = [tile, *song.rivals(tile)], [replace(tile, id=-1)]
        else:
            return None
        ids = frozenset(tile.id for tile in hushed)
        top = self.top_among(tile for _, tile in desk.jam.playing if tile.id not in ids)
        if song.playing_tiles and desk.scheduler.playing and not self._marked:
            top = desk.scheduler.top
        if not self._marked and any(t.id == state.tile for _, t in desk.jam.audible()):
            # It is heard already, unless the jam is paused.
            guests, ids = ([], frozenset()) if desk.scheduler.playing else (guests, ids)
        channels = tuple(Channel(tile, song.title) for tile in guests)
        return Guests(channels, ids, top=top)

    def _at_the_faders(self, song: JamSong) -> dict[str, Tile]:
        remix = self._desk.stem_mixer.remix
        if remix is None or remix.source_id != song.source_id:
            return self._marked
        faders = zip(remix.stems, remix.gains_db, remix.gains, strict=True)
        levels = {name: db if gain else MIN_DB for name, db, gain in faders}
        return {
            name: replace(tile, shape=replace(tile.shape, gain_db=min(level, MAX_DB)))
            for name, tile in self._marked.items()
            if (level := levels.get(name, 0.0)) > MIN_DB
        }
