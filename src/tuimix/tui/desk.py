"""All that one player's screen shows and acts on: the engine's state, a cursor, and the rest."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from textual.message import Message

from tuimix.engine.ipc.protocol import Pulse, State
from tuimix.jam import Jam, JamSong, Tile
from tuimix.library.settings import Settings
from tuimix.text import printable
from tuimix.tui.jobs import Job, Jobs
from tuimix.tui.keymap import Keymap
from tuimix.tui.link import Changed, Link
from tuimix.tui.memory import recall
from tuimix.tui.sketches import Sketches

if TYPE_CHECKING:
    from tuimix.tui.panels.panel import Panel

_NO_STATE, _NO_PULSE = State("", Jam()), Pulse()
_NOTES_KEPT = 200


@dataclass(frozen=True)
class Note:
    text: str
    problem: bool
    until: float
    command: str


class Desk:
    def __init__(self, settings: Settings, tell: Callable[[Message], object]) -> None:
        self.settings = settings
        # The only member that is safe to call from any thread, with `link` and the jobs.
        self.tell = tell
        self.keymap = Keymap(settings)
        self.memory = recall()
        self.link = Link(tell)
        # Two queues, so that an edit or an export never waits for a folder of songs.
        self.jobs, self.edits = Jobs(tell), Jobs(tell)
        self.sketches = Sketches(lambda: tell(Changed()))
        self.panel: Panel | None = None
        self.notes: list[Note] = []
        self.warned_of: set[str] = set()
        # The command or path that the user may want to paste elsewhere.
        self.to_copy = ""
        # The remix that this player has closed, until the engine has caught up.
        self.closed_remix = ""
        # The id of the stems last opened for a remix, and their song's power over time.
        self.outline: tuple[str, tuple[float, ...]] = ("", ())
        # Whether the terminal lacks the colours or characters for finer drawing.
        self.plain = False
        self._song_index = 0

    @property
    def state(self) -> State:
        return self.link.client.state if self.link.client else _NO_STATE

    @property
    def pulse(self) -> Pulse:
        return self.link.client.pulse if self.link.client else _NO_PULSE

    @property
    def jam(self) -> Jam:
        return self.state.jam

    @property
    def all_jobs(self) -> tuple[Job, ...]:
        return self.edits.queue + self.jobs.queue

    def cancel(self, *jobs: Job) -> None:
        self.jobs.cancel(*jobs)
        self.edits.cancel(*jobs)

    def cursor(self, jam: Jam) -> tuple[int, int]:
        """Song and tile, from 0. It stays with its song when another player changes the jam."""
        if not jam.songs:
            return 0, 0
        sources = [song.source_id for song in jam.songs]
        if self.memory.song in sources:
            self._song_index = sources.index(self.memory.song)
        song = min(self._song_index, len(sources) - 1)
        return song, max(0, min(self.memory.tile, len(jam.songs[song].tiles) - 1))

    def move_to(self, song: int, tile: int) -> None:
        songs = self.jam.songs
        if song < len(songs):
            self.memory.song, self.memory.tile = songs[song].source_id, tile

    def chosen(self) -> tuple[JamSong, Tile] | None:
        jam = self.jam
        song, tile = self.cursor(jam)
        if not jam.songs or not jam.songs[song].tiles:
            return None
        return jam.songs[song], jam.songs[song].tiles[tile]

    def post(self, *words: object) -> None:
        """Give the engine a command. What it has to say about it comes back as a message."""
        if self.link.client:
            self.link.client.post(*words)

    def say(
        self, text: str, *, problem: bool = False, lasting: bool = False, command: str = ""
    ) -> None:
        seconds = (45 if lasting else 12 if problem else 3) + len(text) / 20
        note = Note(printable(text), problem, time.monotonic() + seconds, printable(command))
        self.notes = [*(old for old in self.notes[-_NOTES_KEPT:] if old.text != note.text), note]

    def fresh_notes(self) -> list[Note]:
        now = time.monotonic()
        return [note for note in self.notes if note.until > now]

    def dismiss_notes(self) -> None:
        self.notes = [replace(note, until=0) for note in self.notes]

    def open(self, panel: "Panel | None") -> None:
        """Show a panel under the tiles, or with None close the one that is there."""
        self.panel = panel
