"""Stereo WAV for sound whose length isn't known when it begins."""

import struct

_UNKNOWN = 0xFFFFFFFF


def wav_header(sample_rate: int, frames: int | None, *, floats: bool = False) -> bytes:
    """For 16-bit or float samples. With no `frames`, the sizes say that a stream follows."""
    frame_bytes = 8 if floats else 4
    layout = (3 if floats else 1, 2, sample_rate, sample_rate * frame_bytes, frame_bytes)
    chunks = struct.pack("<4sIHHIIHH", b"fmt ", 18 if floats else 16, *layout, frame_bytes * 4)
    if floats:  # Any format but PCM must have these.
        chunks += struct.pack("<H4sII", 0, b"fact", 4, frames or 0)
    size = _UNKNOWN if frames is None else frames * frame_bytes
    riff = struct.pack("<4sI4s", b"RIFF", min(size + len(chunks) + 12, _UNKNOWN), b"WAVE")
    return riff + chunks + struct.pack("<4sI", b"data", size)
