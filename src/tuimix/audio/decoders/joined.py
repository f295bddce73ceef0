"""Finds the files in a file: Ogg streams that are chained, and MP3s that were joined end to end.

Each has its own sample rate, length and encoder delay, so each is decoded by itself.
"""

import mmap
import re
from itertools import pairwise
from typing import BinaryIO

# A stream's first page. Those of one link's tracks come within so many bytes of each other.
_OGG_START, _OGG_HEADERS = re.compile(rb"OggS\x00\x02\x00{8}"), 1000
_ID3 = re.compile(rb"ID3[\x02-\x04]\x00.[\x00-\x7f]{4}", re.DOTALL)
_FRAME = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")
# An encoder's header lies so many bytes into an otherwise empty first frame.
_ENCODER_MARKS, _MARK_OFFSETS = (re.compile(b"Xing"), re.compile(b"Info")), (13, 21, 36)


def id3_length(header: bytes) -> int:
    """The bytes of the ID3v2 tag that starts with these ten, or 0 if none does."""
    if not _ID3.match(header):
        return 0
    footer = 10 * bool(header[5] & 0x10)
    return (
        10
        + footer
        + sum(byte << shift for byte, shift in zip(header[6:10], (21, 14, 7, 0), strict=True))
    )


def links(file: BinaryIO, format_name: str) -> list[tuple[int, int]]:
    """Where each starts and ends, in bytes."""
    size, starts = file.seek(0, 2), [0]
    if format_name in ("ogg", "mp3"):
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            starts += _ogg_starts(content) if format_name == "ogg" else _mp3_starts(content)
    return list(pairwise([*starts, size]))


def _ogg_starts(content: mmap.mmap) -> list[int]:
    pages = [match.start() for match in _OGG_START.finditer(content)]
    return [
        page
        for before, page in pairwise(pages)
        if page - before > _OGG_HEADERS or content.find(b"OggS\0\4", before, page) > 0
    ]


def _mp3_starts(content: mmap.mmap) -> list[int]:
    # Where each piece starts, with where its first frame does.
    found = {0: id3_length(content[:10])}
    for tag in _ID3.finditer(content):
        if _FRAME.match(content, frame := tag.start() + id3_length(tag[0])):
            found[tag.start()] = frame
    for mark in (match.start() for each in _ENCODER_MARKS for match in each.finditer(content)):
        for frame in (mark - offset for offset in _MARK_OFFSETS if offset <= mark):
            if _FRAME.match(content, frame) and not any(content[frame + 6 : mark]):
                found[frame] = frame
    starts, sound = [], found[0]
    for start in sorted(found):
        if start > sound:
            starts.append(start)
        sound = max(sound, found[start])
    return starts
