"""The chunks in which a WAV file states its format, tempo, loop points and tags."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tuimix.audio.chunks import chunk_content

# Flags, root note, 0x8000, 0.0, beats, metre's denominator and numerator, BPM.
_ACID = struct.Struct("<IHHfIHHf")
_ONE_SHOT, _ROOT_SET, _STRETCH = 1, 2, 4
_MIDDLE_C = 60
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
    # A single hit, which a DAW plays as it is, whatever the tempo.
    one_shot: bool = False


def chunk(name: bytes, content: bytes) -> bytes:
    return name + struct.pack("<I", len(content)) + content + bytes(len(content) % 2)


def wav_header(
    sample_rate: int, frames: int | None, sample_bytes: int, extra: bytes = b""
) -> bytes:
    """All that comes before stereo samples, which are floats if they have four bytes.

    With no `frames`, a stream follows. The `extra` chunks go before `data`, as some readers need.
    """
    is_float, frame = sample_bytes == 4, 2 * sample_bytes
    layout = (3 if is_float else 1, 2, sample_rate, sample_rate * frame, frame, sample_bytes * 8)
    # Any format but PCM must have an extension's size and a `fact`.
    head = chunk(b"fmt ", struct.pack("<HHIIHH", *layout) + b"\0\0" * is_float)
    head += chunk(b"fact", struct.pack("<I", frames or 0)) * is_float
    head += extra
    magic, whole, size = b"RIFF", _NO_SIZE, _NO_SIZE
    if frames is not None:
        size = frames * frame
        whole = 4 + len(head) + 8 + size
        if whole > _LARGEST_RIFF:
            head = chunk(b"ds64", struct.pack("<QQQI", whole + 36, size, frames, 0)) + head
            magic, whole, size = b"RF64", _NO_SIZE, _NO_SIZE
    return magic + struct.pack("<I", whole) + b"WAVE" + head + b"data" + struct.pack("<I", size)


def acid_chunk(acid: Acid) -> bytes:
    flags = (_ONE_SHOT if acid.one_shot else _STRETCH) | _ROOT_SET * (acid.root is not None)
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
        name, language, texts = _ID3_NAMES[tag], b"", [text]
    elif tag == "comment":
        name, language, texts = b"COMM", b"eng", ["", text]
    else:
        name, language, texts = b"TXXX", b"", [tag.upper(), text]
    # ID3v2.3 wants numbers in ISO-8859-1. Other text is too if it can be, as more programs read it.
    if text.isascii():
        content = b"\0" + language + "\0".join(texts).encode("latin-1")
    else:
        content = b"\1" + language + b"\0\0".join(each.encode("utf-16") for each in texts)
    return name + struct.pack(">IH", len(content), 0) + content


def read_acid(path: Path | str) -> Acid | None:
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            return parse_acid(chunk_content(file, b"acid"))
    except (OSError, ValueError):
        return None


def parse_acid(content: bytes) -> Acid | None:
    """What an `acid` chunk states, if the figures are believable."""
    if len(content) < _ACID.size:
        return None
    flags, note, _, _, beats, unit, metre, bpm = _ACID.unpack_from(content)
    root = note % 12 if flags & _ROOT_SET else None
    if flags & _ONE_SHOT:
        return Acid(0, 0, root=root, one_shot=True)
    if not 20 <= bpm <= 999 or not 0 < beats < 100_000:
        return None
    # Beats are quarter notes, so a bar of 6/8 holds three.
    quarters = metre * 4 / unit if unit in (2, 4, 8, 16) else 4.0
    beats_per_bar = int(quarters) if quarters.is_integer() and 1 < quarters <= 16 else 4
    return Acid(round(bpm, 4), beats, beats_per_bar, root, metre if unit == 8 else None)
