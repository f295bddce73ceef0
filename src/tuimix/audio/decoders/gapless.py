"""The encoder's delay and padding that FFmpeg leaves in, from what the file states."""

import struct
from collections.abc import Iterator, Mapping
from typing import BinaryIO, NamedTuple

import av

from tuimix.audio.chunks import box_content, boxes, chunk_content
from tuimix.music import Audio

# Every MP3 decoder is late by so many frames, which iTunes leaves out of the delay that it states.
_MP3_DECODER_DELAY = 529
# Delay or padding is a few of a codec's blocks. A greater figure is from before an edit.
_MOST_FRAMES = 8192


class Trim(NamedTuple):
    """In frames: what to drop first, and how many to keep then."""

    skip: int = 0
    keep: int | None = None


def stated_trim(
    file: BinaryIO, track: av.AudioStream, tags: Mapping[str, str], frames: int
) -> Trim:
    """For a track whose packets hold about so many frames."""
    formats, itunes = track.container.format.name.split(","), _itunes(tags.get("itunsmpb", ""))
    trim = Trim()
    if "mp4" in formats:
        trim = Trim(0, itunes.keep or _mp4_length(file, track))
    elif "caf" in formats and len(table := chunk_content(file, b"pakt")) >= 24:
        _, valid, priming = struct.unpack_from(">qqi", table)
        trim = Trim(0 if track.start_time else priming, valid)
    elif "mp3" in formats and itunes.keep:
        # FFmpeg has dropped the delay already if a LAME header states it.
        trim = Trim(0 if track.start_time else itunes.skip + _MP3_DECODER_DELAY, itunes.keep)
    is_true = trim.keep and 0 <= trim.skip < _MOST_FRAMES and frames - trim.keep < 2 * _MOST_FRAMES
    return trim if is_true else Trim()


def trimmed(blocks: Iterator[Audio], trim: Trim) -> Iterator[Audio]:
    position = -trim.skip
    for block in blocks:
        end = None if trim.keep is None else max(0, trim.keep - position)
        yield block[max(0, -position) : end]
        position += len(block)


def _itunes(text: str) -> Trim:
    """An `iTunSMPB` tag: a zero, the delay, the padding and the length, in hexadecimal."""
    try:
        _, delay, _, length = (int(word, 16) for word in text.split()[:4])
    except ValueError:
        return Trim()
    return Trim(delay, length) if length > 0 else Trim()


def _mp4_length(file: BinaryIO, track: av.AudioStream) -> int | None:
    """The edit list's length. It often counts whole milliseconds, where the media counts frames."""
    rate = track.codec_context.sample_rate
    traks = list(boxes(file, b"moov", b"trak"))[track.index :][:1]
    edits = box_content(file, b"edts", b"elst", within=traks[0]) if traks else b""
    try:
        if int.from_bytes(edits[4:8]) != 1:
            return None
        length, delay = struct.unpack_from(">Qq" if edits[0] else ">Ii", edits, 8)
        movie_rate, _ = _clock(box_content(file, b"moov", b"mvhd"))
        media_rate, media = _clock(box_content(file, b"mdia", b"mdhd", within=traks[0]))
        rough, exact = length / movie_rate, (media - delay) / media_rate
    except (struct.error, IndexError, ZeroDivisionError):
        return None
    return round(rate * (exact if abs(exact - rough) < 1 / movie_rate else rough))


def _clock(header: bytes) -> tuple[int, int]:
    """The ticks in a second and in all, from a movie's or a medium's header."""
    return struct.unpack_from(">20xIQ" if header[0] else ">12xII", header)
