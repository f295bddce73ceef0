"""Talking to the engine. Light to import, and safe to use from any thread."""

import itertools
import os
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from io import BufferedReader
from queue import Empty, SimpleQueue
from typing import Any, Literal, Self

from msgspec.structs import replace

from tuimix.engine.commands.targets import Target
from tuimix.engine.ipc import address, protocol
from tuimix.engine.ipc.launch import reach_engine
from tuimix.engine.ipc.protocol import Notice, Readings, Reply, State, Update, Welcome
from tuimix.jam import Jam, Tile, lead_beats, played_beats
from tuimix.jam_changes import changed
from tuimix.music import Slice
from tuimix.problems import Problem, UsageProblem
from tuimix.text import printable

_PATIENCE_SECONDS = 60


class EngineGone(Problem):
    """The engine ended, or stopped answering."""

    def __init__(self) -> None:
        super().__init__(
            f"The engine has ended or does not answer. Its log is {address.log_path()}. "
            "Run `tuimix stop`, then try again."
        )


def greet(
    connection: socket.socket, role: protocol.Role, brief: bool = False
) -> tuple[Welcome, BufferedReader]:
    """Say hello. Returns the engine's answer and the stream of what follows it."""
    link = printable(os.environ.get(protocol.LINK_VARIABLE, ""))[:64]
    stream = connection.makefile("rb")
    try:
        connection.settimeout(_PATIENCE_SECONDS)
        line = b""
        with suppress(OSError):
            connection.sendall(protocol.encode(protocol.Hello(protocol.VERSION, role, link, brief)))
            line = stream.readline(protocol.MAX_EVENT_BYTES)
        if not line:
            raise EngineGone
        answer = protocol.decode(line, protocol.EVENTS)
        if not isinstance(answer, Welcome):
            raise Problem(answer.text) if isinstance(answer, Reply) else EngineGone()
    except Problem:
        stream.close()
        connection.close()
        raise
    connection.settimeout(None)
    return answer, stream


def _ignore(_: object) -> None:
    """The callback of a client that isn't watching."""


class Client:
    """One connection. `state` and `readings` are the newest that the engine has sent.

    The callbacks run on the client's own thread, and must not wait for a request.
    `on_lost` is told True when the engine was stopped on purpose, and False when it died.
    A `brief` one is not sent the jam. Requests that take a `jam` are otherwise for the open one.
    """

    def __init__(
        self,
        connection: socket.socket,
        role: protocol.Role = "script",
        on_state: Callable[[State], object] = _ignore,
        on_notice: Callable[[str], object] = _ignore,
        on_lost: Callable[[bool], object] = _ignore,
        brief: bool = False,
    ) -> None:
        welcome, self._stream = greet(connection, role, brief)
        self.state, self.readings, self.pid = welcome.state, welcome.readings, welcome.pid
        self.notices = welcome.notices
        self._connection = connection
        self._on_state, self._on_notice, self._on_lost = on_state, on_notice, on_lost
        self._ids = itertools.count(1)
        self._waiting: dict[int, SimpleQueue[Reply | None]] = {}
        self._writing = threading.Lock()
        self._closed = False
        self._reader = threading.Thread(target=self._read, name="engine client", daemon=True)
        self._reader.start()

    @classmethod
    def connect(
        cls,
        role: protocol.Role = "script",
        *,
        jam: str | None = None,
        output: str | None = None,
        on_state: Callable[[State], object] = _ignore,
        on_notice: Callable[[str], object] = _ignore,
        on_lost: Callable[[bool], object] = _ignore,
        brief: bool = False,
    ) -> Self:
        """Attach to the engine, starting it if need be. A jam or output that is named is opened."""
        try:
            client = cls(reach_engine(jam, output), role, on_state, on_notice, on_lost, brief)
        except EngineGone:  # It may have been on its way out.
            client = cls(reach_engine(jam, output), role, on_state, on_notice, on_lost, brief)
        try:
            if jam is not None and jam != client.state.name:
                client.send("open", jam)
            if output is not None and output != client.state.output.wanted:
                client.send("output", output)
        except Problem:
            client.close()
            raise
        return client

    def send(self, *words: object, target: Target | None = None) -> str:
        """Give a command and wait for it. Returns a line to show, often empty. Raises Problem."""
        return self._ask(self._command(words, target))

    def post(self, *words: object, target: Target | None = None) -> None:
        """Give a command without waiting. Its line, or its problem, goes to `on_notice`."""
        with suppress(EngineGone):
            self._write(self._command(words, target))

    def add_song(self, song_id: str, *, if_absent: bool = True, jam: str = "") -> str:
        """Add a library song, or put it in its draft's place. Otherwise nothing changes."""
        return self._load(protocol.AddSong, song_id, if_absent=if_absent, jam=jam)

    def replace_song(self, song_id: str, *, jam: str = "") -> str:
        """Put another extraction of a song in its place. Tiles that are in use stay."""
        return self._load(protocol.AddSong, song_id, replace=True, if_absent=False, jam=jam)

    def edit_song(self, old_id: str, new_id: str, tile: int | None = None, *, jam: str = "") -> str:
        """Swap a library song for its edited copy, loop for loop. Added loops become tiles."""
        return self._load(protocol.EditSong, old_id, new_id, tile, jam=jam)

    def improve_song(self, old_id: str, new_id: str, **fields: Any) -> str:
        """Swap a library song for one made from better stems. The `fields` are ImproveSong's."""
        return self._load(protocol.ImproveSong, old_id, new_id, **fields)

    def repair(self, source_id: str, loops: dict[str, tuple[str, int]], **fields: Any) -> str:
        """Give tiles the sounds that were made again. The `fields` are Repair's."""
        return self._load(protocol.Repair, source_id, loops, **fields)

    def add_cut(
        self, song_id: str, use: Literal["tiles", "audition"] | int = "tiles", *, jam: str = ""
    ) -> str:
        """Make tiles of bars that were cut, or only hear them, or give them to the tile `use`."""
        return self._load(protocol.AddCut, song_id, use, jam=jam)

    def add_pads(self, song_id: str, slices: tuple[Slice, ...], *, jam: str = "") -> str:
        """Put those slices of a cut's one loop on the pads."""
        return self._load(protocol.AddCut, song_id, slices=slices, jam=jam)

    def open_remix(self, stems_id: str, title: str, **fields: Any) -> str:
        """Open stems from `library.stem_files.store_stems`. The `fields` are OpenRemix's."""
        return self._load(protocol.OpenRemix, stems_id, printable(title)[:200], **fields)

    def set_clicks(self, beats: Iterable[float], downbeats: Iterable[float]) -> None:
        """Have the metronome sound at those seconds of the open song, without waiting."""
        frames = (tuple(round(t * protocol.SAMPLE_RATE) for t in ts) for ts in (beats, downbeats))
        with suppress(EngineGone):
            self._write(protocol.SetClicks(next(self._ids), *frames))

    def announce(self, text: str) -> None:
        """Show a line to the players at the other end of this client's link."""
        self._ask(protocol.Announce(next(self._ids), printable(text)[:2000]))

    def refresh(self) -> State:
        """The state as it is now. A player's is kept fresh without asking."""
        self._ask(protocol.GetState(next(self._ids)))
        return self.state

    def jam(self, name: str) -> Jam:
        """The jam of that name as it is now, whether it is open or not."""
        if (state := self.refresh()).name == name:
            return state.jam
        from tuimix.library.jams import load_jam

        return load_jam(name)

    def stop(self, *, if_last: bool = False) -> str:
        """Save the jam, end the engine and close. With `if_last`, other players keep it going."""
        self._closed = True
        try:
            return self._ask(protocol.Stop(next(self._ids), if_last))
        finally:
            self.close()

    def close(self) -> None:
        """Detach. The engine plays on."""
        self._closed = True
        with suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def delay(self) -> protocol.Delay | None:
        """How late the sound is at the far end, under `tuimix connect`."""
        return self.state.delays.get(os.environ.get(protocol.LINK_VARIABLE, ""))

    def beat(self) -> float:
        """The beat being heard now, counted from 0. Costs no message."""
        readings, delay = self.readings, self.delay
        late = delay.buffered if delay else readings.latency
        elapsed = min(time.monotonic() - readings.time, 1.0)
        return max(0.0, readings.beat + (elapsed - late) * readings.bpm / 60)

    def phrase_beat(self) -> float:
        """The same, counted from the top of the phrase."""
        readings = self.readings
        return (self.beat() - readings.phrase_top) % (
            readings.phrase_bars * self.state.jam.beats_per_bar
        )

    def phase(self, tile: Tile) -> float:
        """Where in its whole waveform a tile is being heard, from 0 to 1."""
        readings, bpm = self.readings, self.readings.bpm or self.state.jam.bpm
        beat = self.beat() - readings.own_tops.get(tile.id, readings.phrase_top)
        turn = (beat + lead_beats(tile, bpm)) / played_beats(tile, bpm) % 1
        share = min((tile.shape.length or tile.beats) / tile.beats, 1)
        return (1 - turn if tile.shape.reverse else turn) * share

    def _command(self, words: tuple[object, ...], target: Target | None) -> protocol.Command:
        return protocol.Command(next(self._ids), tuple(map(printable, words)), target)

    def _load(self, kind: Callable[..., protocol.Request], *values: Any, **fields: Any) -> str:
        fields["jam"] = fields.get("jam") or self.state.name
        return self._ask(kind(next(self._ids), *values, **fields))

    def _write(self, request: protocol.Request) -> None:
        try:
            with self._writing:
                self._connection.sendall(protocol.encode(request))
        except OSError:
            raise EngineGone from None

    def _ask(self, request: protocol.Request) -> str:
        answer = self._waiting[request.id] = SimpleQueue()
        try:
            self._write(request)
            reply = answer.get(timeout=_PATIENCE_SECONDS)
        except Empty:
            reply = None
        finally:
            del self._waiting[request.id]
        if reply is None:
            raise EngineGone
        if reply.outcome != "done":
            raise (UsageProblem if reply.outcome == "usage" else Problem)(reply.text)
        return reply.text

    def _read(self) -> None:
        farewell = None
        with suppress(OSError, protocol.BadMessage), self._connection, self._stream:
            while line := self._stream.readline(protocol.MAX_EVENT_BYTES):
                event = protocol.decode(line, protocol.EVENTS)
                if isinstance(event, Reply) and event.id == 0:
                    farewell = event
                else:
                    self._receive(event)
        refusal = farewell if farewell and farewell.outcome != "done" else None
        for answer in list(self._waiting.values()):
            answer.put(refusal)
        if not self._closed:
            self._on_lost(farewell is not None and refusal is None)

    def _receive(self, event: protocol.Event) -> None:
        if isinstance(event, Readings):
            self.readings = event
        elif isinstance(event, Update):
            self.state = replace(event.state, jam=changed(self.state.jam, event.change))
            self._on_state(self.state)
        elif isinstance(event, Reply) and (answer := self._waiting.get(event.id)):
            answer.put(event)
        elif isinstance(event, Reply | Notice) and event.text:
            self._on_notice(event.text)


def current_state() -> State:
    """The running engine's state, or else the last jam as it was saved. Starts nothing."""
    if connection := address.dial():
        with suppress(EngineGone), Client(connection) as client:
            return client.state
    from tuimix.library import jams

    name = jams.last_name()
    return State(name, jams.load_jam(name), running=False)
