"""Notes as a Standard MIDI File, of format 0."""

import struct
from collections.abc import Iterable
from typing import NamedTuple

from tuimix.music import Metre

# Near the most that the format allows: a tick is shorter than a sample from 88 BPM up, at 44.1 kHz.
TICKS_A_QUARTER = 32 * 960
_NOTE_ON, _NOTE_OFF, _CLOCKS_A_QUARTER = 0x90, 0x80, 24
_NAME, _END, _TEMPO, _SIGNATURE = 0x03, 0x2F, 0x51, 0x58
_LONGEST_QUARTER = 2**24 - 1


class MidiNote(NamedTuple):
    # In seconds.
    start: float
    end: float
    key: int
    velocity: int


def midi_file(
    notes: Iterable[MidiNote], seconds: float, bpm: float, metre: Metre, name: str
) -> bytes:
    """On channel 1. The track lasts `seconds`, so that a DAW loops it at that length."""
    quarter = min(round(60e6 / (bpm * metre.beat_quarters)), _LONGEST_QUARTER)

    def ticks(time: float) -> int:
        return round(min(max(time, 0), seconds) * 1e6 / quarter * TICKS_A_QUARTER)

    count, unit = metre.signature
    click = round(_CLOCKS_A_QUARTER * metre.beat_quarters)
    events = [
        (0, _meta(_NAME, name.encode())),
        (0, _meta(_SIGNATURE, bytes([count, unit.bit_length() - 1, click, 8]))),
        (0, _meta(_TEMPO, quarter.to_bytes(3))),
    ]
    # Going backwards, a note ends no later than its key is struck again.
    played, struck_again = [], dict[int, int]()
    for note in sorted(notes, reverse=True):
        on, last = ticks(note.start), struck_again.get(note.key, ticks(seconds))
        if on < last:
            off, struck_again[note.key] = min(max(ticks(note.end), on + 1), last), on
            played += [(on, bytes([_NOTE_ON, note.key, note.velocity]))]
            played += [(off, bytes([_NOTE_OFF, note.key, 64]))]
    events += [*sorted(played), (ticks(seconds), _meta(_END, b""))]
    times = [0, *(time for time, _ in events)]
    track = b"".join(
        _variable(time - before) + event
        for before, (time, event) in zip(times, events, strict=False)
    )
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, TICKS_A_QUARTER, b"MTrk", len(track)) + track


def _meta(kind: int, content: bytes) -> bytes:
    return bytes([0xFF, kind]) + _variable(len(content)) + content


def _variable(number: int) -> bytes:
    """Seven bits to a byte, with the top bit set on all but the last."""
    groups = [number & 0x7F]
    while number := number >> 7:
        groups.append(number & 0x7F | 0x80)
    return bytes(reversed(groups))
