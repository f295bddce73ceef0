"""WAV and AIFF through libsndfile, which knows the variants that FFmpeg misreads."""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

import soundfile

from tuimix.audio.chunks import chunk_content, chunks, find_chunk, magic_of
from tuimix.audio.decoders import NotUnderstood, Stream, usual_speakers
from tuimix.music import Audio

MAGIC = (b"RIFF", b"RIFX", b"RF64", b"FORM")
# Programs that write to a pipe can't know the length, and state the largest that they can.
_UNKNOWN_SIZE = 0x7FFF0000
_MOST_TAG_BYTES = 1 << 16
# The format that has a channel mask, and the speaker of each of the mask's bits.
_EXTENSIBLE = b"\xfe\xff"
_SPEAKERS = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR"


@contextmanager
def open_stream(file: BinaryIO) -> Iterator[Stream]:
    missing, tags, masked = missing_bytes(file), _other_tags(file), _masked_speakers(file)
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
            # Channels that the mask leaves out go to both sides.
            (*masked, *["C"] * sound.channels)[: sound.channels]
            if masked
            else usual_speakers(sound.channels),
            sound.frames / sound.samplerate,
            iter(()),
            {"title": sound.title, "artist": sound.artist} | tags,
            cut_short=missing > 0,
        )
        stream.blocks = _blocks(sound, stream)
        yield stream


def _other_tags(file: BinaryIO) -> dict[str, str]:
    """Those that libsndfile leaves out or spoils: ID3, a tempo, and text that isn't ASCII."""
    for chunk in chunks(file):
        text = chunk.content(file, _MOST_TAG_BYTES) if chunk.name == b"LIST" else b""
        if chunk.name.upper() == b"ID3 " or b"IBPM" in text or not text.isascii():
            from tuimix.audio.decoders import ffmpeg

            return ffmpeg.read_tags(file)
    return {}


def _masked_speakers(file: BinaryIO) -> list[str]:
    """Those that a WAV's channel mask names. Its top bit means any speakers at all."""
    layout = chunk_content(file, b"fmt ")
    mask = int.from_bytes(layout[20:24], "little") if layout[:2] == _EXTENSIBLE else 0
    named = [name for bit, name in enumerate(_SPEAKERS.split()) if mask >> bit & 1]
    return [] if mask >> 31 else named


def _blocks(sound: soundfile.SoundFile, stream: Stream) -> Iterator[Audio]:
    try:
        while len(block := sound.read(1 << 16, "float32", always_2d=True)):
            yield block
    except soundfile.SoundFileError:
        stream.damaged = True


def missing_bytes(file: BinaryIO) -> int:
    """How much of the stated sound is not in the file. Negative when the header understates it."""
    end, magic = file.seek(0, os.SEEK_END), magic_of(file)
    if magic not in MAGIC or not (sound := find_chunk(file, b"data", b"SSND")):
        return 0
    position = sound.start + sound.size
    if sound.size >= _UNKNOWN_SIZE and position > end:
        return 0
    header = struct.Struct(">4sI" if magic in (b"RIFX", b"FORM") else "<4sI")
    return 0 if _chunk_follows(file, position, end, header) else position - end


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
