"""All that one player's screen shows and acts on: the engine's state, a cursor, and the rest."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from textual.message import Message

from tuimix.analysis.separators.table import improver
from tuimix.engine.commands.targets import Target
from tuimix.engine.ipc.protocol import Readings, State
from tuimix.jam import Jam, JamSong, Tile
from tuimix.library.settings import Settings
from tuimix.problems import Problem
from tuimix.text import printable
from tuimix.tui.input.advice import in_keys
from tuimix.tui.input.keymap import Keymap
from tuimix.tui.state.arrivals import Arrivals
from tuimix.tui.state.cursor import Cursor
from tuimix.tui.state.engine_connection import EngineConnection
from tuimix.tui.state.job_queue import Job, JobQueue
from tuimix.tui.state.memory import recall
from tuimix.tui.state.messages import Changed, Said
from tuimix.tui.state.pad_cursor import PadCursor
from tuimix.tui.state.previews import Previews

ExitReason = Literal["quit", "detach", "stopped"]

_NO_STATE, _NO_READINGS = State("", Jam()), Readings()
_NOTICES_KEPT = 200


@dataclass(frozen=True)
class StatusMessage:
    text: str
    problem: bool
    until: float
    command: str


class _HeldState(threading.local):
    state: State | None = None


class UiState:
    def __init__(self, settings: Settings, tell: Callable[[Message], object]) -> None:
        self.settings = settings
        # The only member that is safe to call from any thread, with `engine` and the jobs.
        self.tell = tell
        self.keymap = Keymap(settings)
        self.memory = recall()
        self.memory.hand_over_places()
        self.cursor = Cursor(self.memory)
        self.pad_cursor = PadCursor()
        self.engine = EngineConnection(tell)
        # Two queues, so that an edit or an export never waits for a folder of songs.
        self.jobs, self.edits = JobQueue(tell), JobQueue(tell)
        # Nor does a cut wait for a whole song's stems, or anything for a slow separator.
        self.separations, self.improvements = JobQueue(tell), JobQueue(tell)
        self.queues = self.edits, self.jobs, self.separations, self.improvements
        self.improver = improver()
        # The library songs that it is done with, or was stopped from improving.
        self.improved: set[str] = set()
        self.arrivals = Arrivals()
        self.previews = Previews(lambda: tell(Changed()))
        # Anything unforeseen leaves the music playing.
        self.exit_reason: ExitReason = "detach"
        # The files of songs that were removed as drafts, by source id.
        self.interrupted: dict[str, Path] = {}
        self.notices: list[StatusMessage] = []
        self._warned_of: set[str] = set()
        # The command or path that the user may want to paste elsewhere.
        self.to_copy = ""
        # Whether this player has closed the song view, until the engine has caught up.
        self.closed_remix = False
        # The id and the names of the stems last made for the song view, by their song's source id.
        self.stems: dict[str, tuple[str, tuple[str, ...]]] = {}
        # While the tile under the cursor is heard, its id.
        self.auditioned: int | None = None
        # Whether a take has been recorded since this player last exported.
        self.has_new_take = False
        # Whether the terminal lacks the colours or characters for finer drawing.
        self.plain = False
        self._held = _HeldState()

    @property
    def state(self) -> State:
        if held := self._held.state:
            return held
        return self.engine.client.state if self.engine.client else _NO_STATE

    @contextmanager
    def holding_still(self) -> Iterator[None]:
        """A new state can arrive at any moment. Within this, the calling thread sees only one."""
        before, self._held.state = self._held.state, self.state
        try:
            yield
        finally:
            self._held.state = before

    @property
    def readings(self) -> Readings:
        return self.engine.client.readings if self.engine.client else _NO_READINGS

    @property
    def jam(self) -> Jam:
        return self.state.jam

    @property
    def all_jobs(self) -> tuple[Job, ...]:
        jobs = (job for queue in self.queues for job in queue.queue if not job.hidden)
        return tuple(job for job in jobs if job.jam in ("", self.state.name))

    @property
    def is_filtered(self) -> bool:
        """Whether the filter on the whole mix is at work."""
        return "master-filter" in dict(self.jam.effects)

    def cancel(self, *jobs: Job) -> None:
        for queue in self.queues:
            queue.cancel(*jobs)

    def move_to(self, song: int, tile: int | None = None) -> None:
        """Without a tile, to the first that the song shows."""
        for row in self.jam.songs[song : song + 1]:
            self.cursor.move_to(row, (*self.cursor.shown(row), 0)[0] if tile is None else tile)

    def number_of(self, song: JamSong) -> int:
        """Its place in the jam, from 1."""
        sources = [row.source_id for row in self.jam.songs]
        if song.source_id not in sources:
            raise Problem(f"{song.title} has left the jam.")
        return sources.index(song.source_id) + 1

    def target(self, song: JamSong, tile: Tile | None = None) -> Target:
        return Target.of(self.state.name, song, tile)

    def chosen(self) -> tuple[JamSong, Tile] | None:
        jam = self.jam
        song, tile = self.cursor.place(jam)
        if not jam.songs or not jam.songs[song].tiles:
            return None
        return jam.songs[song], jam.songs[song].tiles[tile]

    def send(self, *words: object, target: Target | None = None) -> None:
        """Give the engine a command. What it has to say about it comes back as a message."""
        if self.engine.client:
            self.engine.client.post(*words, target=target)

    def say(
        self, text: str, *, problem: bool = False, lasting: bool = False, command: str = ""
    ) -> None:
        text = in_keys(text, self.keymap)
        seconds = (45 if lasting else 12 if problem else 3) + len(text) / 20
        notice = StatusMessage(
            printable(text), problem, time.monotonic() + seconds, printable(command)
        )
        self.notices = [
            *(old for old in self.notices[-_NOTICES_KEPT:] if old.text != notice.text),
            notice,
        ]

    def warn_once(self, file_name: str, warning: str) -> None:
        """From any thread."""
        if (line := f"{file_name}: {warning}") not in self._warned_of:
            self._warned_of.add(line)
            self.tell(Said(line, problem=True))

    def fresh_notices(self) -> list[StatusMessage]:
        now = time.monotonic()
        return [notice for notice in self.notices if notice.until > now]

    def dismiss_notices(self) -> None:
        self.notices = [replace(notice, until=0) for notice in self.notices]
