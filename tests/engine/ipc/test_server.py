"""The real engine, through its socket."""

import asyncio
import json
import os
import random
import socket
import stat
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import pytest

from tests.engine.kit import RATE, Listener, make_song, tone, until
from tuimix.engine import daemon
from tuimix.engine.commands.dispatch import perform
from tuimix.engine.ipc import address, protocol
from tuimix.engine.ipc.client import Client, EngineGone
from tuimix.engine.ipc.server import Server
from tuimix.library import jams
from tuimix.library.places import state_folder
from tuimix.problems import Problem, UsageProblem

HELLO = protocol.encode(protocol.Hello(protocol.VERSION))


def exchange(content):
    """Everything that the engine says to these bytes before it hangs up."""
    with address.dial() as connection:
        with suppress(OSError):
            connection.sendall(content)
            connection.shutdown(socket.SHUT_WR)
        lines = []
        with suppress(ConnectionResetError), connection.makefile("rb") as stream:
            for line in stream:
                lines.append(json.loads(line))
        return lines


def test_players_share_one_jam_and_the_last_to_quit_ends_it(engine):
    ends = []
    ann = Client.connect("player")
    bob = Client.connect("player", on_lost=ends.append)
    ann.add_song(make_song("a", tone(440)).id)
    ann.post("toggle", 1, 1)
    until(lambda: bob.state.players == 2 and bob.state.jam.audible())
    until(
        lambda: bob.beat() > 0 and bob.readings.tile_peaks.get(1) == pytest.approx(0.1, abs=0.001)
    )
    assert 0 <= bob.phase(bob.state.jam.audible()[0][1]) < 1

    assert ann.stop(if_last=True) == "The others play on."
    until(lambda: bob.state.players == 1)
    assert Client.connect("player").stop(if_last=True)
    engine.stop(if_last=False)
    assert until(lambda: ends) == [True]
    until(lambda: address.running_pid() is None)
    assert not address.socket_path().exists()


def test_a_player_is_told_when_the_engine_dies(engine):
    ends = []
    player = Client.connect("player", on_lost=ends.append)
    os.kill(player.pid, 9)
    assert until(lambda: ends) == [False]
    with pytest.raises(EngineGone):
        player.send("play")


def test_a_link_that_comes_back_replaces_its_old_self(engine, monkeypatch):
    monkeypatch.setenv(protocol.LINK_VARIABLE, "0123456789abcdef")
    ends = []
    Client.connect("player", on_lost=ends.append)
    with Client.connect("player") as again:
        assert (again.state.players, until(lambda: ends)) == (1, [True])


def test_only_the_owner_can_reach_the_socket(engine):
    assert stat.S_IMODE(address.socket_path().stat().st_mode) == 0o600
    assert stat.S_IMODE(address.socket_path().parent.stat().st_mode) == 0o700


def test_many_clients_at_once_get_one_engine_despite_a_stale_socket(tidy, home, monkeypatch):
    monkeypatch.setenv("TUIMIX_HOME", str(home / ("a folder too deep for a socket's name " * 4)))
    address.bind().close()
    with ThreadPoolExecutor(6) as pool:
        clients = list(pool.map(lambda _: Client.connect(output="none"), range(6)))
    assert {client.pid for client in clients} == {address.running_pid()}
    clients[0].stop()


def test_bad_messages_end_their_own_connection_and_nothing_else(engine):
    (other_version,) = exchange(b'{"type": "hello", "version": 99, "role": "drummer"}\n')
    assert "tuimix stop" in other_version["text"]
    assert "not understood" in exchange(b"\x80\x04pickle\n")[0]["text"]
    assert "not understood" in exchange(HELLO + b'{"type": "command", "id": 1}\n')[1]["text"]
    assert "bytes" in exchange(HELLO + b"x" * 17000 + b"\n")[1]["text"]
    with pytest.raises(UsageProblem, match="BPM must be a number from 20 to 400"):
        engine.send("tempo", "nan")
    with pytest.raises(Problem, match="not an id"):
        engine.add_song("../../settings")

    engine.add_song(make_song("a", tone(440)).id)
    dice = random.Random(1)
    requests = [
        protocol.Command(1, ("gain", "1", "1", "-6")),
        protocol.Command(2, ("arrange", "1:4")),
        protocol.AddSong(3, "a", replace=True, jam="jam"),
        protocol.EditSong(4, "a", "a", jam="jam"),
        protocol.OpenRemix(5, "0123456789abcdef", "title", jam="jam"),
        protocol.GetState(6),
    ]
    scraps = [
        b"",
        b"-1",
        b"9" * 30,
        b"null",
        b"[" * 3000,
        b"\\ud800",
        b"\\u0000",
        b"\xff",
        b"1e999",
        b'"',
    ]
    for _ in range(400):
        content = bytearray(HELLO + protocol.encode(dice.choice(requests)))
        at = dice.randrange(len(content))
        content[at : at + dice.randrange(3)] = dice.choice(scraps)
        exchange(content)
    assert engine.send("store") == "Stored as scene 1."
    assert not (state_folder() / "crash.log").exists()
    assert not address.log_path().read_text()


async def test_stalled_clients_hold_up_nobody_and_cost_bounded_memory(home):
    server = Server("jam", "none")
    serving = await asyncio.start_unix_server(server.serve, sock=address.bind())
    stalled = [address.dial() for _ in range(2)]
    for connection, role in zip(stalled, ("listener", "player"), strict=True):
        connection.sendall(protocol.encode(protocol.Hello(protocol.VERSION, role)))
    try:
        with await asyncio.to_thread(Listener) as listener:
            for step in range(3000):
                await perform(server.session, ["tempo", str(100 + step / 100)])
                server.tick()
                server.notify("Something happened. " * 10)
                if step % 100 == 0:
                    with server.session.driver._rendering:
                        server.session.driver._pull(RATE // 2)
                    assert len(await asyncio.to_thread(listener.hear, 0.5)) == RATE // 2
            backlogs = [peer.backlog for peer in server._peers[:2]]
        assert all(0 < backlog < 500_000 for backlog in backlogs)
    finally:
        for connection in stalled:
            connection.close()
        serving.close()
        await server.session.close()


async def test_an_engine_with_nobody_attached_saves_and_ends(home, monkeypatch):
    clock = SimpleNamespace(skipped=0, monotonic=lambda: time.monotonic() + clock.skipped)
    monkeypatch.setattr("tuimix.engine.ipc.server.time", clock)
    running = asyncio.create_task(daemon.run(address.bind(), "", "none", idle_seconds=3600))
    player = await asyncio.to_thread(Client, address.dial(), "player")
    clock.skipped += 3601
    for bpm in (98, 99):
        await asyncio.to_thread(player.send, "tempo", bpm)
        while player.state.jam.bpm != bpm:
            await asyncio.sleep(0.01)
    assert not running.done()
    player.close()
    while not running.done():
        clock.skipped += 3601
        await asyncio.wait([running], timeout=0.02)
    await running
    assert jams.load_jam("jam").bpm == 99
