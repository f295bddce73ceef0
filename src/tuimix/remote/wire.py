"""The messages between the two ends of `tuimix connect`: MessagePack, each after its length."""

import struct
import threading
from collections.abc import Iterator
from typing import IO, Annotated, TypeAlias, TypeVar

import msgspec
from msgspec import Meta, Struct

from tuimix.engine.ipc.protocol import BadMessage, Delay, decode
from tuimix.problems import Problem

VERSION = 1
# Without word from the other end for this long, the link is taken for dead.
SILENCE_SECONDS = 8.0
_MARK = b"tuimix-link "
_LENGTH = struct.Struct("<I")
_LARGEST = 1 << 17
_MOST_CHATTER_LINES = 1000


class _Message(Struct, frozen=True, tag=str.lower):
    pass


class Samples(_Message, frozen=True):
    """16-bit stereo, or one Opus packet. `serial` counts the frames sent so far."""

    content: bytes
    serial: int


class Pong(_Message, frozen=True):
    time: float


class FilePiece(_Message, frozen=True):
    """Part of a file of an export. `name` is a path within the export, and is not to be trusted."""

    export: str
    name: Annotated[str, Meta(max_length=4096)]
    content: bytes
    last: bool


class Finished(_Message, frozen=True):
    """A song of the jam has its final loops."""

    source: Annotated[str, Meta(max_length=4096)]


class Drained(_Message, frozen=True):
    """No export is left to send."""


class Ping(_Message, frozen=True):
    """With the serial of the last samples that arrived."""

    time: float
    serial: int


class Report(_Message, frozen=True):
    delay: Delay


class Receipt(_Message, frozen=True):
    """One for each FilePiece, in order."""

    stored: bool


class Drain(_Message, frozen=True):
    """Asks for Drained."""


Homeward: TypeAlias = Samples | Pong | FilePiece | Finished | Drained
Outward: TypeAlias = Ping | Report | Receipt | Drain
HOMEWARD: msgspec.msgpack.Decoder[Homeward] = msgspec.msgpack.Decoder(Homeward)
OUTWARD: msgspec.msgpack.Decoder[Outward] = msgspec.msgpack.Decoder(Outward)

T = TypeVar("T")


class Sender:
    """Lets several threads write whole messages to one stream."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._lock = threading.Lock()

    def send(self, message: Homeward | Outward) -> None:
        content = msgspec.msgpack.encode(message)
        with self._lock:
            self._stream.write(_LENGTH.pack(len(content)) + content)
            self._stream.flush()


def receive(stream: IO[bytes], decoder: "msgspec.msgpack.Decoder[T]") -> Iterator[T]:
    """The messages until the stream ends. Raises BadMessage."""
    while len(header := stream.read(_LENGTH.size)) == _LENGTH.size:
        (length,) = _LENGTH.unpack(header)
        if length > _LARGEST:
            raise BadMessage("A message was too long. Use the same version of tuimix at both ends.")
        if len(content := stream.read(length)) < length:
            return
        yield decode(content, decoder)


def announce(stream: IO[bytes], text: bytes = b"") -> None:
    stream.write(b"\n%s%d %s\n" % (_MARK, VERSION, text))
    stream.flush()


def await_announcement(stream: IO[bytes], host: str) -> bytes | None:
    """The far end's next line, past whatever its shell printed. None if the stream ends first."""
    for _line in range(_MOST_CHATTER_LINES):
        if not (line := stream.readline(_LARGEST)):
            return None
        if line.startswith(_MARK):
            version, _, text = line[len(_MARK) :].rstrip(b"\n").partition(b" ")
            if version != b"%d" % VERSION:
                raise Problem(
                    f"{host} has another version of tuimix. Install the same at both ends."
                )
            return text
    raise Problem(f"{host} prints too much as it logs in. Quieten its shell's start-up files.")
