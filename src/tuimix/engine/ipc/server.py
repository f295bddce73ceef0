"""Serves the socket. No client can hold up another, and none costs more than a bounded buffer."""

import asyncio
import os
import time
from contextlib import suppress

import numpy as np
from msgspec.structs import replace

from tuimix.engine.commands import song_loading
from tuimix.engine.commands.dispatch import INSTANT, is_search, perform
from tuimix.engine.ipc import protocol
from tuimix.engine.ipc.protocol import Delay, Hello, Message, Notice, Readings, Reply, State, Update
from tuimix.engine.session import Session
from tuimix.jam import Jam
from tuimix.jam_changes import change_between
from tuimix.library.crashes import log_crash
from tuimix.music import Audio
from tuimix.problems import Problem, UsageProblem
from tuimix.text import printable

_TICK_SECONDS, _RESTING_TICK_SECONDS = 0.05, 1.0
_HELLO_SECONDS = 10
# A listener that is this far behind misses sound until it catches up.
_LISTENER_BYTES = 2 * protocol.SAMPLE_RATE * 4
_MOST_SONGS_AT_ONCE = 8
_MOST_NOTICES = 20
_NO_JAM = Jam()


class _Peer:
    """A client. If it falls behind, it is sent only the newest state when it can take more."""

    def __init__(self, hello: Hello, writer: asyncio.StreamWriter) -> None:
        self.role, self.link, self.writer = hello.role, hello.link, writer
        self.delay: Delay | None = None
        # What it was sent last.
        self.state, self._readings = State("", _NO_JAM), b""
        self._brief = hello.brief or hello.role == "listener"

    @property
    def backlog(self) -> int:
        return self.writer.transport.get_write_buffer_size()

    def write(self, content: bytes) -> None:
        if not self.writer.is_closing():
            self.writer.write(content)

    def send(self, message: Message) -> None:
        self.write(protocol.encode(message))

    def dismiss(self) -> None:
        if self.role != "listener":
            self.send(Reply(0))
        self.writer.close()

    def shown(self, state: State) -> State:
        return replace(state, jam=_NO_JAM) if self._brief else state

    def update(self, state: State, *, even_if_behind: bool = False) -> None:
        if (state := self.shown(state)) != self.state and (even_if_behind or not self.backlog):
            self.send(
                Update(replace(state, jam=_NO_JAM), change_between(self.state.jam, state.jam))
            )
            self.state = state

    def pulse(self, readings: bytes) -> None:
        if readings != self._readings and not self.backlog:
            self._readings = readings
            self.write(readings)


class Server:
    def __init__(self, name: str, output: str) -> None:
        self.stopping = asyncio.Event()
        self._peers: list[_Peer] = []
        # What the next player, and the next script, have yet to be told.
        self._notices: dict[protocol.Role, list[str]] = {}
        self._last_attached = time.monotonic()
        self._loading = asyncio.Lock()
        self._loop = asyncio.get_running_loop()
        self._readings = Readings()
        self.session = Session(name, output, self.notify)
        self.session.driver.taps += (self._tap,)

    @property
    def idle_seconds(self) -> float:
        """For how long nobody has been attached or played a MIDI control. Recording is not idle,
        and nor is playing with other instruments.
        """
        session = self.session
        in_company = session.scheduler.playing and (
            session.sync.state.peers or session.sync.state.sends_clock
        )
        if self._peers or session.recorder or in_company:
            self._last_attached = time.monotonic()
        return time.monotonic() - max(self._last_attached, self.session.midi.last_played)

    def notify(self, text: str) -> None:
        """Tell the players, or else whoever comes next."""
        players = self._with_role("player")
        for peer in players:
            if peer.backlog < protocol.MAX_REQUEST_BYTES:
                peer.send(Notice(printable(text)))
        absent: tuple[protocol.Role, ...] = () if players else ("player", "script")
        for role in absent:
            self._notices[role] = [*self._notices.get(role, ()), printable(text)][-_MOST_NOTICES:]

    def tick(self) -> None:
        self.session.tick()
        self._readings = self.session.readings()
        readings = protocol.encode(self._readings)
        for peer in self._publish():
            peer.pulse(readings)

    async def until_next_tick(self) -> None:
        """A resting engine has nothing to do until something happens."""
        await asyncio.sleep(_TICK_SECONDS)
        if self.session.driver.resting:
            with suppress(TimeoutError):
                await asyncio.wait_for(self.session.stirred.wait(), _RESTING_TICK_SECONDS)
        self.session.stirred.clear()

    def stop(self) -> None:
        self.stopping.set()
        self.session.stir()

    def say_goodbye(self) -> None:
        for peer in self._peers:
            peer.dismiss()

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """One connection, from its hello to its end."""
        peer = None
        try:
            peer = _Peer(await read_hello(reader), writer)
            self._welcome(peer)
            await (self._hear_delays if peer.role == "listener" else self._hear)(peer, reader)
        except Problem as problem:
            if peer is None or peer.role != "listener":
                writer.write(protocol.encode(refusal(0, problem)))
        except (OSError, EOFError):
            pass  # The client left.
        finally:
            if peer in self._peers:
                self._peers.remove(peer)
            self._count_listeners()
            self._last_attached = time.monotonic()
            writer.close()
            # What a client never reads is not kept for it for ever.
            self._loop.call_later(_HELLO_SECONDS, writer.transport.abort)

    def _with_role(self, role: protocol.Role) -> list[_Peer]:
        return [peer for peer in self._peers if peer.role == role]

    def _delay_of(self, player: _Peer) -> float:
        delays = (peer.delay for peer in self._peers if player.link and peer.link == player.link)
        return next((delay.total for delay in delays if delay), 0.0)

    def _count_listeners(self) -> None:
        self.session.listened_to = bool(self._with_role("listener"))
        self.session.stir()

    def _state(self) -> State:
        listeners = self._with_role("listener")
        return replace(
            self.session.state(),
            players=len(self._with_role("player")),
            listeners=len(listeners),
            delays={peer.link: peer.delay for peer in listeners if peer.delay},
        )

    def _publish(self) -> list[_Peer]:
        players = self._with_role("player")
        if players:
            state = self._state()
            for peer in players:
                peer.update(state)
        return players

    def _welcome(self, peer: _Peer) -> None:
        if peer.link and peer.role == "player":
            # A link that comes back replaces its old self, whose end sshd may not notice for long.
            for stale in self._with_role("player"):
                if stale.link == peer.link:
                    stale.dismiss()
                    self._peers.remove(stale)
        self._peers.append(peer)
        self._count_listeners()
        notices = tuple(self._notices.pop(peer.role, ()))
        state = peer.state = peer.shown(self._state())
        peer.send(protocol.Welcome(protocol.VERSION, os.getpid(), state, self._readings, notices))

    def _tap(self, block: Audio) -> None:
        """On the audio thread."""
        if self.session.listened_to:
            samples = np.rint(block * 32768).astype("<i2").tobytes()
            self._loop.call_soon_threadsafe(self._broadcast, samples)

    def _broadcast(self, samples: bytes) -> None:
        for peer in self._with_role("listener"):
            if peer.backlog < _LISTENER_BYTES:
                peer.write(samples)

    async def _hear_delays(self, peer: _Peer, reader: asyncio.StreamReader) -> None:
        while True:
            peer.delay = protocol.decode(await _read_line(reader), protocol.DELAYS)
            await asyncio.sleep(0)

    async def _hear(self, peer: _Peer, reader: asyncio.StreamReader) -> None:
        slow: set[asyncio.Task[None]] = set()
        while True:
            request = protocol.decode(await _read_line(reader), protocol.REQUESTS)
            words = request.words if isinstance(request, protocol.Command) else ()
            if isinstance(request, protocol.Loading) or is_search(words):
                # These take a while, and the client's keys must go on working meanwhile.
                slow.add(task := asyncio.create_task(self._answer(peer, request)))
                task.add_done_callback(slow.discard)
                if len(slow) >= _MOST_SONGS_AT_ONCE:
                    await asyncio.wait(slow, return_when=asyncio.FIRST_COMPLETED)
            else:
                await self._answer(peer, request)
            await peer.writer.drain()
            await asyncio.sleep(0)  # Or a client that floods us would keep the others waiting.

    async def _answer(self, peer: _Peer, request: protocol.Request) -> None:
        try:
            reply = Reply(request.id, text=printable(await self._carry_out(peer, request)))
            if isinstance(request, protocol.Command) and request.words[0] in INSTANT:
                peer.send(reply)
                return
            if peer.role == "script" and not isinstance(
                request, protocol.GetState | protocol.Announce
            ):
                await self.session.autosave.save()
        except Problem as problem:
            reply = refusal(request.id, problem)
        except Exception as error:  # One faulty request must not end the music.
            reply = refusal(request.id, Problem(log_crash(error)))
        # The state goes first, so that whoever has the reply has its result too.
        peer.update(self._state(), even_if_behind=True)
        peer.send(reply)
        self._publish()

    async def _carry_out(self, peer: _Peer, request: protocol.Request) -> str:
        if self.stopping.is_set():
            raise Problem("The engine is ending. Try again.")
        match request:
            case protocol.Command():
                self.session.pads.player_delay = self._delay_of(peer)
                return await perform(self.session, request.words, request.target)
            case protocol.SetClicks():
                self.session.mixer.stem_player.set_clicks(request.beats, request.downbeats)
                return ""
            case protocol.GetState():
                return ""
            case protocol.Announce():
                for player in self._with_role("player"):
                    if player.link == peer.link:
                        player.send(Notice(printable(request.text)))
                return ""
            case protocol.Stop():
                return await self._stop(peer, request.if_last)
        async with self._loading:
            match request:
                case protocol.AddSong():
                    return await song_loading.add_song(self.session, request)
                case protocol.EditSong():
                    return await song_loading.edit_song(self.session, request)
                case protocol.ImproveSong():
                    return await song_loading.improve_song(self.session, request)
                case protocol.Repair():
                    return await song_loading.repair(self.session, request)
                case protocol.AddCut():
                    return await song_loading.add_cut(self.session, request)
                case protocol.OpenRemix():
                    return await song_loading.open_remix(self.session, request)

    async def _stop(self, peer: _Peer, if_last: bool) -> str:
        if if_last and any(each is not peer for each in self._with_role("player")):
            peer.role = "script"  # Or two who leave together would each count on the other.
            return "The others play on."
        await perform(self.session, ["pattern-record", "off"])
        try:
            await self.session.autosave.close()
        except Problem as problem:
            raise Problem(
                f"{problem} The engine plays on, so nothing is lost; `tuimix stop --force` ends it."
            ) from problem
        try:
            return await perform(self.session, ["record", "off"])
        except Problem as problem:
            return str(problem)
        finally:
            self.stop()


def refusal(request_id: int, problem: Problem) -> Reply:
    outcome = "usage" if isinstance(problem, UsageProblem) else "problem"
    return Reply(request_id, outcome, printable(problem))  # type: ignore[arg-type]


async def read_hello(reader: asyncio.StreamReader) -> Hello:
    with suppress(TimeoutError):
        line = await asyncio.wait_for(_read_line(reader), _HELLO_SECONDS)
        version = protocol.decode(line, protocol.VERSIONS).version
        if version != protocol.VERSION:
            raise Problem(
                f"The running engine speaks protocol {protocol.VERSION}, and this client "
                f"{version}. Run `tuimix stop`, then start again."
            )
        return protocol.decode(line, protocol.HELLOS)
    raise EOFError


async def _read_line(reader: asyncio.StreamReader) -> bytes:
    try:
        return await reader.readuntil(b"\n")
    except asyncio.LimitOverrunError:
        limit = protocol.MAX_REQUEST_BYTES
        raise protocol.BadMessage(f"A message was over {limit} bytes. Send less.") from None
