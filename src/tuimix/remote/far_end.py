"""The half of `tuimix connect` that runs on HOST: it sends home the sound, exports and takes."""

import os
import shutil
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, NoReturn

from tuimix.engine.devices.realtime import hurry_this_process
from tuimix.engine.ipc import address, protocol
from tuimix.engine.ipc.client import Client, greet
from tuimix.problems import Problem, UsageProblem
from tuimix.remote import wire
from tuimix.remote.session import Link, current_link
from tuimix.remote.takes import TakeWatcher
from tuimix.text import counted, printable

# Sound that the link has not delivered yet. Beyond this it is dropped, and does not pile up.
_MOST_FRAMES_UNDER_WAY = protocol.SAMPLE_RATE
# Exports go a few small pieces at a time, so that the sound never queues long behind them.
_PIECE_BYTES, _PIECES_UNDER_WAY = 16384, 4
_SAMPLE_BYTES = 4
_POLL_SECONDS, _TAKE_SECONDS = 0.1, 1.0


def serve(words: list[str]) -> None:
    link = current_link()
    match words:
        case ["link", "pcm" | "opus" as coding] if link:
            _FarEnd(link, coding == "opus", sys.stdout.buffer).run(sys.stdin.buffer)
        case ["song", content_id, size, name]:
            from tuimix.remote.uploads import receive_song

            receive_song(content_id, size, name)
        case _:
            raise UsageProblem("That request is unknown. Use the same version at both ends.")


class _FarEnd:
    def __init__(self, link: Link, opus: bool, output: IO[bytes]) -> None:
        self._link = link
        self._encode: Callable[[bytes], list[bytes]] = lambda samples: [samples]
        if opus:
            from tuimix.remote.codecs import PacketEncoder

            self._encode = PacketEncoder().encode
        wire.announce(output)
        self._sender = wire.Sender(output)
        self._engine: socket.socket | None = None
        self._report = b""
        self._sent = self._arrived = 0
        self._heard_at = time.monotonic()
        self._receipts: SimpleQueue[bool] = SimpleQueue()
        self._draining = False
        self._takes = TakeWatcher(link)

    def run(self, source: IO[bytes]) -> NoReturn:
        hurry_this_process()
        for job in (self._send_sound, self._send_exports, self._send_finished, self._watch):
            threading.Thread(target=self._until_broken, args=(job,), daemon=True).start()
        self._until_broken(lambda: self._obey(source))

    @staticmethod
    def _until_broken(job: Callable[[], None]) -> NoReturn:
        """When one job ends, all do. The others may be stuck in writes to a dead link."""
        try:
            job()
        except Problem as problem:
            print(printable(problem), file=sys.stderr, flush=True)
        finally:
            os._exit(0)

    def _watch(self) -> None:
        while time.monotonic() - self._heard_at < 2 * wire.SILENCE_SECONDS:
            time.sleep(1)

    def _obey(self, source: IO[bytes]) -> None:
        for message in wire.receive(source, wire.OUTWARD):
            self._heard_at = time.monotonic()
            match message:
                case wire.Ping():
                    self._arrived = message.serial
                    self._sender.send(wire.Pong(message.time))
                case wire.Report():
                    self._report = protocol.encode(message.delay)
                    self._pass_report_on()
                case wire.Receipt():
                    self._receipts.put(message.stored)
                case wire.Drain():
                    self._draining = True

    def _pass_report_on(self) -> None:
        if engine := self._engine:
            with suppress(OSError):
                engine.sendall(self._report)

    def _send_sound(self) -> None:
        """Follows engines as they come and go. Starting one is the interface's business."""
        while True:
            if connection := address.dial():
                with suppress(Problem, ConnectionResetError), connection:
                    self._relay(connection)
                self._engine = None
            time.sleep(_POLL_SECONDS)

    def _relay(self, connection: socket.socket) -> None:
        _, stream = greet(connection, "listener")
        self._engine, samples = connection, b""
        self._pass_report_on()
        with stream:
            while received := stream.read1(_PIECE_BYTES):
                samples += received
                frames = len(samples) // _SAMPLE_BYTES
                whole, samples = (
                    samples[: frames * _SAMPLE_BYTES],
                    samples[frames * _SAMPLE_BYTES :],
                )
                if self._sent - self._arrived < _MOST_FRAMES_UNDER_WAY:
                    self._sent += frames
                    for content in self._encode(whole):
                        self._sender.send(wire.Samples(content, self._sent))

    def _send_finished(self) -> None:
        told: tuple[str, ...] = ()
        while True:
            time.sleep(2)
            if connection := address.dial():
                with suppress(Problem), Client(connection) as client:
                    songs = client.state.jam.songs
                    sources = tuple(song.source for song in songs if not song.draft)
                    for source in set(sources) - set(told):
                        self._sender.send(wire.Finished(source))
                    told = sources

    def _send_exports(self) -> None:
        tried: set[Path] = set()
        next_look = 0.0
        while True:
            draining = self._draining
            if draining or time.monotonic() > next_look:
                self._takes.post_finished()
                next_look = time.monotonic() + _TAKE_SECONDS
            for export in sorted(set(self._link.folder.glob("[!.]*")) - tried):
                tried.add(export)
                self._send_export(export)
            if draining:
                for unfinished in self._link.folder.glob(".*"):
                    shutil.rmtree(unfinished, ignore_errors=True)
                with suppress(OSError):
                    self._link.folder.rmdir()
                self._sender.send(wire.Drained())
            time.sleep(_POLL_SECONDS)

    def _send_export(self, export: Path) -> None:
        """What has arrived is deleted here. What has not stays."""
        paths = sorted(export.rglob("*"))
        arrived = []
        for path in paths:
            if path.is_file() and self._send_file(export, path):
                path.unlink()
                arrived.append(path.name)
        if arrived and (connection := address.dial()):
            what = arrived[0] if len(arrived) == 1 else counted(len(arrived), "file")
            with suppress(Problem), Client(connection) as client:
                client.announce(f"{what} arrived in {self._link.home or 'your exports folder'}.")
        for folder in (*reversed(paths), export):
            with suppress(OSError):
                folder.rmdir()

    def _send_file(self, export: Path, path: Path) -> bool:
        name, stored, under_way = printable(path.relative_to(export)), True, 0
        with path.open("rb") as file:
            last = False
            while not last:
                content = file.read(_PIECE_BYTES)
                last = len(content) < _PIECE_BYTES
                self._sender.send(wire.FilePiece(export.name, name, content, last))
                under_way += 1
                while under_way >= (1 if last else _PIECES_UNDER_WAY):
                    stored &= self._receipts.get()
                    under_way -= 1
        return stored
