"""WAV and AIFF through libsndfile, which knows the variants that FFmpeg misreads."""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import soundfile

from tuimix.audio.decoders import NotUnderstood, Stream, usual_speakers
from tuimix.music import Audio

MAGIC = (b"RIFF", b"RIFX", b"RF64", b"FORM")
# Programs that write to a pipe can't know the length, and state the largest that they can.
_UNKNOWN_SIZE = 0x7FFF0000
_MOST_CHUNKS, _MOST_TAG_BYTES = 1000, 1 << 16


@contextmanager
def open_stream(file: BinaryIO) -> Iterator[Stream]:
    missing, tags = missing_bytes(file), _other_tags(file)
    # A descriptor, as an error in a file object's methods would be printed and not raised. It is
    # a copy, because libsndfile closes it even when it fails.
    descriptor = os.dup(file.fileno())
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        sound = soundfile.SoundFile(descriptor)
    except (soundfile.SoundFileError, ValueError):
        raise NotUnderstood from None
    with sound:
        stream = Stream(
            sound.samplerate,
            usual_speakers(sound.channels),
            sound.frames / sound.samplerate,
            iter(()),
            {"title": sound.title, "artist": sound.artist} | tags,
            cut_short=missing > 0,
        )
        stream.blocks = _blocks(sound, stream)
        yield stream


def _other_tags(file: BinaryIO) -> dict[str, str]:
    """Those that libsndfile leaves out or spoils: ID3, a tempo, and text that isn't ASCII."""
    for name, start, size in _chunks(file):
        file.seek(start)
        text = file.read(min(size, _MOST_TAG_BYTES)) if name == b"LIST" else b""
        if name.upper() == b"ID3 " or b"IBPM" in text or not text.isascii():
            from tuimix.audio.decoders import ffmpeg

            return ffmpeg.read_tags(file)
    return {}


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, where its content starts, and the size that it states."""
    header, position = _header_format(file), 12
    for _ in range(_MOST_CHUNKS):
        file.seek(position)
        if len(raw := file.read(8)) < 8:
            return
        name, size = header.unpack(raw)
        yield name, position + 8, size
        position += 8 + size + size % 2


def _header_format(file: BinaryIO) -> struct.Struct:
    file.seek(0)
    return struct.Struct(">4sI" if file.read(4) in (b"RIFX", b"FORM") else "<4sI")


def _blocks(sound: soundfile.SoundFile, stream: Stream) -> Iterator[Audio]:
    try:
        while len(block := sound.read(1 << 16, "float32", always_2d=True)):
            yield block
    except soundfile.SoundFileError:
        stream.damaged = True


def missing_bytes(file: BinaryIO) -> int:
    """How much of the stated sound is not in the file. Negative when the header understates it."""
    end = file.seek(0, os.SEEK_END)
    file.seek(0)
    if file.read(4) not in MAGIC:
        return 0
    for name, start, size in _chunks(file):
        if name in (b"data", b"SSND"):
            position = start + size
            if size >= _UNKNOWN_SIZE and position > end:
                return 0
            return (
                0 if _chunk_follows(file, position, end, _header_format(file)) else position - end
            )
    return 0


def _chunk_follows(file: BinaryIO, position: int, end: int, header: struct.Struct) -> bool:
    if position > end or end - position < 4096:
        return position <= end
    for start in (position, position + 1):  # Not every writer pads an odd size.
        file.seek(start)
        name, size = header.unpack(file.read(8))
        is_name = all(32 <= byte < 127 for byte in name)
        if name[:3] == b"ID3" or (is_name and start + size <= end):
            return True
    return False
