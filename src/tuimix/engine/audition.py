"""What is heard over the jam without being part of it: one tile, or the marked bars of a song."""

import asyncio
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from msgspec.structs import replace

from tuimix.engine.commands import edits, tiles
from tuimix.engine.commands.tile_matching import tile_of
from tuimix.engine.ipc.protocol import SAMPLE_RATE, Auditioning
from tuimix.engine.playback.mixer import NOW
from tuimix.engine.playback.voices import Channel, Guests
from tuimix.jam import MAX_DB, MIN_DB, Jam, JamSong, Tile
from tuimix.music import Song

if TYPE_CHECKING:
    from tuimix.engine.session import Session

# How long new tiles may wait for their stretching, so as to take over with no gap.
_PATIENCE_SECONDS = 5


class Audition:
    """Its lanes count down from -1, where those of tiles count up."""

    def __init__(self, session: "Session") -> None:
        self._session = session
        self.state: Auditioning | None = None
        # The marked bars: a tile for each stem, by the stem's name.
        self._marked: dict[str, Tile] = {}
        self._coming: tuple[Channel, ...] = ()
        # The beat from which it counts, and how often the clock had been rewound by then.
        self._top = 0.0, 0

    def play_tile(self, song_number: int, number: int) -> None:
        jam = self._session.jam
        song, tile = edits.song_at(jam, song_number), edits.tile_at(jam, song_number, number)
        self._begin(Auditioning(song.source_id, tile.id), {})

    def play_marked(self, cut: Song) -> None:
        marked = {loop.label: tile_of(cut, at, -1 - at) for at, loop in enumerate(cut.loops)}
        beats = cut.beats_of(cut.loops[0])
        self._begin(Auditioning(cut.source_id, start=cut.loops[0].start, beats=beats), marked)

    def stop(self) -> None:
        self.state, self._marked = None, {}
        self.follow()

    def follow(self) -> None:
        """Keep up with the jam and the faders."""
        scheduler = self._session.scheduler
        guests = self._guests()
        if self.state and guests is None:
            self.state, self._marked = None, {}
        guests = replace(guests or Guests(), coming=self._coming)
        if guests != scheduler.guests:
            scheduler.guests = guests
            scheduler.cue()

    async def take_in(self, source_id: str, change: Callable[[Jam], Jam], doing: str) -> None:
        """Change a song's tiles as soon as they can be heard, in step with what is auditioned."""
        session, scheduler = self._session, self._session.scheduler
        await self._stretched(change(session.jam), source_id)
        async with session.turn:
            with session.moment(doing):
                before, jam = session.jam.song(source_id), change(session.jam)
                after, takes_over = jam.song(source_id), bool(self._marked)
                assert before and after
                top = self._top_for(before, after.playing_tiles & before.playing_tiles)
                session.commit(jam, at=NOW)
                if after.playing_tiles - before.playing_tiles or takes_over:
                    scheduler.offsets[source_id] = top
                    session.change(jam, NOW)
                    session.hear("jam")
                    session.pause("off")
                    self.stop()

    async def _stretched(self, jam: Jam, source_id: str) -> None:
        self._coming = tuple(
            Channel.of(song, tile) for song, tile in jam.audible() if song.source_id == source_id
        )
        sounds = [channel.sound(jam.bpm, SAMPLE_RATE) for channel in self._coming]
        deadline, made = time.monotonic() + _PATIENCE_SECONDS, self._session.stretcher.get
        try:
            self.follow()
            while time.monotonic() < deadline and any(made(sound) is None for sound in sounds):
                await asyncio.sleep(0.01)
        finally:
            self._coming = ()

    def _begin(self, state: Auditioning, marked: dict[str, Tile]) -> None:
        session = self._session
        if session.stem_mixer.is_heard:
            session.hear("jam")
        # Longer or shorter marks from the same beat play on.
        if not (marked and self._marked and self.state and self.state.start == state.start):
            self._top = session.scheduler.this_bar, session.scheduler.rewinds
        self.state, self._marked = state, marked
        self.follow()

    def _top_for(self, song: JamSong, staying: frozenset[int]) -> float:
        """It falls in with the song's phrase, while other tiles of the song play on."""
        scheduler = self._session.scheduler
        if staying and scheduler.playing:
            return scheduler.offsets.get(song.source_id, scheduler.downbeat)
        if not self.state:
            return scheduler.this_bar
        return self._top[0] if self._top[1] == scheduler.rewinds else 0.0

    def _guests(self) -> Guests | None:
        """None once what it played has left the jam."""
        session, state = self._session, self.state
        if state is None or (song := session.jam.song(state.source_id)) is None:
            return None
        hushed: Sequence[Tile]
        if self._marked:
            heard = self._at_the_faders(song)
            hushed = tiles.in_the_way(song, heard)
            guests = list(heard.values())
        elif tile := next((each for each in song.tiles if each.id == state.tile), None):
            hushed, guests = [tile, *song.rivals(tile)], [replace(tile, id=-1)]
        else:
            return None
        ids = frozenset(tile.id for tile in hushed)
        staying = song.playing_tiles - ids if self._marked else song.playing_tiles
        top = self._top_for(song, staying)
        if not self._marked and any(t.id == state.tile for _, t in session.jam.audible()):
            # It is heard already, unless the jam is paused.
            guests, ids = ([], frozenset()) if session.scheduler.playing else (guests, ids)
        channels = tuple(Channel.of(song, tile, offset=top) for tile in guests)
        return Guests(channels, ids, top=top)

    def _at_the_faders(self, song: JamSong) -> dict[str, Tile]:
        remix = self._session.stem_mixer.remix
        if remix is None or remix.source_id != song.source_id:
            return self._marked
        faders = zip(remix.stems, remix.gains_db, remix.gains, strict=True)
        levels = {name: db if gain else MIN_DB for name, db, gain in faders}
        return {
            name: replace(tile, shape=replace(tile.shape, gain_db=min(level, MAX_DB)))
            for name, tile in self._marked.items()
            if (level := levels.get(name, 0.0)) > MIN_DB
        }
