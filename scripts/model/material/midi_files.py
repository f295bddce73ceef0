"""The notes of real compositions, by instrument, from MIDI files and from Freedoom's archives."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import mido

from .score import Note

# General MIDI programs. Choirs, timpani and sound effects belong to no one stem.
BASSES, GUITARS, ELECTRIC_GUITARS = range(32, 40), range(24, 32), range(26, 32)
LEFT_OUT = {47, 52, 53, 54, 55, 85, 91, *range(112, 128)}
DRUMS = -1
_DRUM_CHANNEL = 9

# By channel and General MIDI program, which is DRUMS for the drums.
Tracks = dict[tuple[int, int], list[Note]]


@cache
def pieces_in(path: Path) -> list[bytes]:
    return list(_midi_lumps(path.read_bytes())) if path.suffix == ".wad" else [path.read_bytes()]


def _midi_lumps(wad: bytes) -> Iterator[bytes]:
    count, directory = struct.unpack_from("<ii", wad, 4)
    for lump in range(count):
        start, size = struct.unpack_from("<ii", wad, directory + 16 * lump)
        if wad.startswith(b"MThd", start) and size:
            yield wad[start : start + size]


@cache
def tracks_of(piece: bytes) -> Tracks:
    """Empty for a file that breaks the standard."""
    try:
        messages = list(mido.MidiFile(file=io.BytesIO(piece), clip=True))
    except (OSError, EOFError, ValueError, mido.KeySignatureError):
        return {}
    tracks: Tracks = defaultdict(list)
    programs: dict[int, int] = defaultdict(int)
    held: dict[tuple[int, int], tuple[float, int]] = {}
    now = 0.0
    for message in messages:
        now += message.time
        if message.type == "program_change":
            programs[message.channel] = message.program
        elif message.type in ("note_on", "note_off"):
            channel, pitch = message.channel, message.note
            if (channel, pitch) in held:
                start, velocity = held.pop((channel, pitch))
                program = DRUMS if channel == _DRUM_CHANNEL else programs[channel]
                note = Note(start, max(now - start, 0.03), pitch, velocity / 127)
                tracks[channel, program].append(note)
            if message.type == "note_on" and message.velocity:
                held[channel, pitch] = now, message.velocity
    return dict(tracks)
