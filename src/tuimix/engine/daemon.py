"""The engine's process. launch.py starts it with its lock, its socket, a jam and an output."""

import asyncio
import gc
import os
import signal
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from tuimix.engine.collector import collect
from tuimix.engine.commands.dispatch import follow_midi
from tuimix.engine.devices.realtime import hurry_this_process
from tuimix.engine.ipc import address, protocol
from tuimix.engine.ipc.server import Server, read_hello, refusal
from tuimix.library import jams, migration
from tuimix.library.crashes import log_crash
from tuimix.library.settings import load_settings
from tuimix.problems import Problem


async def run(listener: socket.socket, jam: str, output: str, idle_seconds: float) -> None:
    """Serve until told to stop, or until nobody has come for `idle_seconds`."""
    path = address.socket_path()
    collect()
    migration.remember_old_songs()
    settings = load_settings()
    try:
        server = Server(jam or jams.last_name(), output or settings.device or "device")
    except Problem as problem:
        await _turn_away(listener, path, problem)
        return
    session = server.session
    session.driver.device.buffer.fix(settings.buffer_ms)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, server.stop)
    serving = await asyncio.start_unix_server(
        server.serve, sock=listener, limit=protocol.MAX_REQUEST_BYTES
    )
    gc.freeze()  # Again, for the session and all that it imported.
    threading.Thread(target=migration.convert_old_songs, name="migration", daemon=True).start()

    async with asyncio.TaskGroup() as group:
        chores = [
            group.create_task(session.autosave.keep_saving(server.notify)),
            group.create_task(follow_midi(session)),
            group.create_task(session.errands.run()),
            group.create_task(session.upkeep.scan()),
            group.create_task(session.upkeep.listen()),
        ]
        while not server.stopping.is_set() and server.idle_seconds < idle_seconds and path.exists():
            server.tick()
            await server.until_next_tick()
        server.stopping.set()
        serving.close()
        path.unlink(missing_ok=True)
        with suppress(Problem):  # Only a signal or a long idleness gets here with the jam unsaved.
            await session.autosave.close()
        for chore in chores:
            chore.cancel()
    await session.close()
    server.say_goodbye()
    await asyncio.sleep(0)


async def _turn_away(listener: socket.socket, path: Path, problem: Problem) -> None:
    """Tell the client that started us why there will be no engine."""
    path.unlink(missing_ok=True)
    listener.setblocking(False)
    with suppress(BlockingIOError):
        while True:
            reader, writer = await asyncio.open_unix_connection(sock=listener.accept()[0])
            with suppress(OSError, EOFError, Problem):
                await read_hello(reader)
                writer.write(protocol.encode(refusal(0, problem)))
            writer.close()


def _crash(error: BaseException) -> NoReturn:
    """A client starts the engine again from the saved jam, which beats playing on half broken."""
    print(log_crash(error), file=sys.stderr, flush=True)
    os._exit(1)


def main(lock: str, listener: str, jam: str, output: str) -> NoReturn:
    address.sign_lock(int(lock))
    os.set_inheritable(int(lock), False)
    hurry_this_process()

    def on_thread_error(details: Any) -> None:
        _crash(details.exc_value)

    threading.excepthook = on_thread_error
    try:
        asyncio.run(run(socket.socket(fileno=int(listener)), jam, output, protocol.IDLE_SECONDS))
    except Exception as error:
        _crash(error)
    os._exit(0)  # PortAudio's own clean-up can hang on a device that has gone.


if __name__ == "__main__":
    main(*sys.argv[1:])
