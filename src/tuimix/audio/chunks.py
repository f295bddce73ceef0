"""Walks the chunks of a WAV, AIFF or CAF file, and the boxes of an MP4."""

import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

_HEADERS = {
    b"RIFF": struct.Struct("<4sI"),
    b"RF64": struct.Struct("<4sI"),
    b"RIFX": struct.Struct(">4sI"),
    b"FORM": struct.Struct(">4sI"),
    b"caff": struct.Struct(">4sQ"),
}
# Where a stem file of Native Instruments' format lists its tracks.
STEM_BOX = (b"moov", b"udta", b"stem")
# What bounds the work that a damaged file can cause.
_MOST_CHUNKS, _MOST_BYTES = 1000, 1 << 20


class Chunk(NamedTuple):
    name: bytes
    # Where its content starts, and the size that it states, in bytes.
    start: int
    size: int

    def content(self, file: BinaryIO, most: int = _MOST_BYTES) -> bytes:
        file.seek(self.start)
        return file.read(min(self.size, most))


def magic_of(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read(4)


def chunks(file: BinaryIO) -> Iterator[Chunk]:
    """None at all for a file of another format."""
    end, magic = file.seek(0, os.SEEK_END), magic_of(file)
    if not (header := _HEADERS.get(magic)):
        return
    position, long_size = 8 if magic == b"caff" else 12, None
    for _ in range(_MOST_CHUNKS):
        if position + header.size > end:
            return
        file.seek(position)
        name, size = header.unpack(file.read(header.size))
        if name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        size = long_size if name == b"data" and long_size else size
        yield Chunk(name, position + header.size, size)
        position += header.size + size
        # An odd chunk should be padded with a zero, but some writers leave it out.
        if size % 2 and magic != b"caff" and position < end:
            file.seek(position)
            position += not file.read(1).isalpha()


def find_chunk(file: BinaryIO, *names: bytes) -> Chunk | None:
    return next((chunk for chunk in chunks(file) if chunk.name in names), None)


def chunk_content(file: BinaryIO, name: bytes) -> bytes:
    """Empty if there is no such chunk."""
    return chunk.content(file) if (chunk := find_chunk(file, name)) else b""


def boxes(file: BinaryIO, *path: bytes, within: Chunk | None = None) -> Iterator[Chunk]:
    """Each box of an MP4 that the names lead to, from the outermost in."""
    start, end = (within.start, within.start + within.size) if within else (0, file.seek(0, 2))
    for _ in range(_MOST_CHUNKS):
        file.seek(min(start, end))
        if len(header := file.read(min(16, max(0, end - start)))) < 8:
            return
        size, name, opening = int.from_bytes(header[:4]), header[4:8], 8
        if size == 1:
            size, opening = int.from_bytes(header[8:]), 16
        size = min(size or end, end - start)
        if size < opening:
            return
        if name == path[0]:
            # In an MP4, but not in QuickTime's files, `meta` opens with a version.
            opening += 4 * (name == b"meta" and header[8:12] == bytes(4))
            box = Chunk(name, start + opening, max(0, size - opening))
            yield from boxes(file, *path[1:], within=box) if path[1:] else [box]
        start += size


def box_content(file: BinaryIO, *path: bytes, within: Chunk | None = None) -> bytes:
    """Of the first such box. Empty if there is none."""
    return box.content(file) if (box := next(boxes(file, *path, within=within), None)) else b""


def has_stem_box(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return any(boxes(file, *STEM_BOX))
    except (OSError, ValueError):
        return False
