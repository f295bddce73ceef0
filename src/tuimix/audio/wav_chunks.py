"""The chunks in which a WAV file states its format, tempo, loop points and tags."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

# Flags, root note, 0x8000, 0.0, beats, metre's denominator and numerator, BPM.
_ACID = struct.Struct("<IHHfIHHf")
_ONE_SHOT, _ROOT_SET, _STRETCH = 1, 2, 4
_MIDDLE_C = 60
_MOST_CHUNKS = 1000
# In place of a size, this says that it is not known, or is given elsewhere.
_NO_SIZE = 0xFFFFFFFF
_LARGEST_RIFF = _NO_SIZE
_INFO_NAMES = {
    "title": b"INAM",
    "artist": b"IART",
    "comment": b"ICMT",
    "encoder": b"ISFT",
    "bpm": b"IBPM",
}
_ID3_NAMES = {"title": b"TIT2", "artist": b"TPE1", "bpm": b"TBPM", "initialkey": b"TKEY"}


@dataclass(frozen=True)
class Acid:
    """What a ready-made loop says of itself. `root` counts semitones up from C."""

    bpm: float
    beats: int
    beats_per_bar: int = 4
    root: int | None = None
    # Of a metre in eighths, such as 7/8. The tempo and the beats still count quarter notes.
    eighths_per_bar: int | None = None


def chunk(name: bytes, content: bytes) -> bytes:
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def wav_header(sample_rate: int, frames: int | None, sample_bytes: int, trailing: int = 0) -> bytes:
    """All that comes before stereo samples, which are floats if they have four bytes.

    With no `frames`, a stream follows. `trailing` counts the bytes of chunks after the samples.
    """
    is_float, frame = sample_bytes == 4, 2 * sample_bytes
    layout = (3 if is_float else 1, 2, sample_rate, sample_rate * frame, frame, sample_bytes * 8)
    # Any format but PCM must have an extension's size and a `fact`.
    head = chunk(b"fmt ", struct.pack("<HHIIHH", *layout) + b"\0\0" * is_float)
    head += chunk(b"fact", struct.pack("<I", frames or 0)) * is_float
    magic, whole, size = b"RIFF", _NO_SIZE, _NO_SIZE
    if frames is not None:
        size = frames * frame
        whole = 4 + len(head) + 8 + size + trailing
        if whole > _LARGEST_RIFF:
            head = chunk(b"ds64", struct.pack("<QQQI", whole + 36, size, frames, 0)) + head
            magic, whole, size = b"RF64", _NO_SIZE, _NO_SIZE
    return magic + struct.pack("<I", whole) + b"WAVE" + head + b"data" + struct.pack("<I", size)


def acid_chunk(acid: Acid) -> bytes:
    flags = _STRETCH | _ROOT_SET * (acid.root is not None)
    note = _MIDDLE_C + (acid.root or 0)
    metre = (8, acid.eighths_per_bar) if acid.eighths_per_bar else (4, acid.beats_per_bar)
    content = _ACID.pack(flags, note, 0x8000, 0.0, acid.beats, *metre, acid.bpm)
    return chunk(b"acid", content)


def sampler_chunk(frames: int, sample_rate: int, root: int | None) -> bytes:
    """One endless forward loop over the whole file. Its end is the last frame played."""
    header = (0, 0, round(1e9 / sample_rate), _MIDDLE_C + (root or 0), 0, 0, 0, 1, 0)
    return chunk(b"smpl", struct.pack("<15I", *header, 0, 0, 0, frames - 1, 0, 0))


def tag_chunks(tags: Mapping[str, str]) -> bytes:
    """The tags twice over: samplers and FFmpeg 5 read INFO, but DJ software reads ID3."""
    info = b"".join(
        chunk(name, tags[tag].encode() + b"\0") for tag, name in _INFO_NAMES.items() if tag in tags
    )
    frames = b"".join(_id3_frame(tag, text) for tag, text in tags.items() if tag != "encoder")
    size = bytes(len(frames) >> shift & 0x7F for shift in (21, 14, 7, 0))
    return chunk(b"LIST", b"INFO" + info) + chunk(b"id3 ", b"ID3\3\0\0" + size + frames)


def _id3_frame(tag: str, text: str) -> bytes:
    if tag == "bpm":
        text = str(round(float(text)))  # ID3 allows no fraction. The acid chunk has it.
    if tag in _ID3_NAMES:
        name, lead = _ID3_NAMES[tag], b""
    elif tag == "comment":
        name, lead = b"COMM", b"eng" + "\0".encode("utf-16")
    else:
        name, lead = b"TXXX", f"{tag.upper()}\0".encode("utf-16")
    content = b"\1" + lead + text.encode("utf-16")
    return name + struct.pack(">IH", len(content), 0) + content


def read_acid(path: Path | str) -> Acid | None:
    """The tempo that a WAV file states, if it is a loop and the figures are believable."""
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            content = _find_acid(file)
    except (OSError, ValueError):
        return None
    if len(content) < _ACID.size:
        return None
    flags, note, _, _, beats, unit, metre, bpm = _ACID.unpack(content)
    if flags & _ONE_SHOT or not 20 <= bpm <= 999 or not 0 < beats < 100_000:
        return None
    # Beats are quarter notes, so a bar of 6/8 holds three.
    quarters = metre * 4 / unit if unit in (2, 4, 8, 16) else 4.0
    beats_per_bar = int(quarters) if quarters.is_integer() and 1 < quarters <= 16 else 4
    root = note % 12 if flags & _ROOT_SET else None
    return Acid(round(bpm, 4), beats, beats_per_bar, root, metre if unit == 8 else None)


def _find_acid(file: BinaryIO) -> bytes:
    header = file.read(12)
    if header[:4] != b"RIFF" or header[8:] != b"WAVE":
        return b""
    for _ in range(_MOST_CHUNKS):
        if len(header := file.read(8)) < 8:
            break
        size = int.from_bytes(header[4:], "little")
        if header[:4] == b"acid":
            return file.read(min(size, _ACID.size))
        file.seek(size, 1)
        # An odd chunk should be padded with a zero, but some writers leave it out.
        if size % 2 and file.read(1) not in (b"\0", b""):
            file.seek(-1, 1)
    return b""
