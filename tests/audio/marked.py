"""The chunks that samplers and loop editors add to a file."""

import struct

from tuimix.audio.wav_chunks import chunk


def aiff_chunk(name, content):
    return name + len(content).to_bytes(4) + content + bytes(len(content) % 2)


def caf_chunk(name, content):
    return name + len(content).to_bytes(8) + content


def sampler_loop(start, end):
    return chunk(b"smpl", struct.pack("<28xI4x8xII8x", 1, start, end - 1))


def cue_points(*frames):
    points = (struct.pack("<II4s8xI", n, 0, b"data", frame) for n, frame in enumerate(frames))
    return chunk(b"cue ", struct.pack("<I", len(frames)) + b"".join(points))


def basc(beats, note, scale, per_bar=4):
    return aiff_chunk(b"basc", struct.pack(">II4H68x", 1, beats, note, scale, per_bar, 4))


def caf_loop(**facts):
    texts = "".join(f"{name}\0{text}\0" for name, text in facts.items()).encode()
    uuid = bytes.fromhex("29819273b5bf4aefb78d62d1ef90bb2c")
    return caf_chunk(b"uuid", uuid + len(facts).to_bytes(4) + texts)


def with_chunk(path, extra):
    """Adds it at the end of a WAV, AIFF or CAF file."""
    content = bytearray(path.read_bytes() + extra)
    if content[:4] != b"caff":
        content[4:8] = (len(content) - 8).to_bytes(4, "big" if content[:4] == b"FORM" else "little")
    path.write_bytes(content)
    return path
