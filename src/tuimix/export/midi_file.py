"""Notes as a Standard MIDI File, of format 0."""

import io
from collections.abc import Iterable
from typing import NamedTuple

from tuimix.music import Metre

# Near the most that the format allows: a tick is shorter than a sample from 88 BPM up, at 44.1 kHz.
TICKS_A_QUARTER = 32 * 960
_CLOCKS_A_QUARTER = 24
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
    # Here, as `connect` and `export` import this file as they start.
    from mido import Message, MetaMessage, MidiFile

    quarter = min(round(60e6 / (bpm * metre.beat_quarters)), _LONGEST_QUARTER)

    def ticks(time: float) -> int:
        return round(min(max(time, 0), seconds) * 1e6 / quarter * TICKS_A_QUARTER)

    count, unit = metre.signature
    click = round(_CLOCKS_A_QUARTER * metre.beat_quarters)
    track = [
        MetaMessage("track_name", name=name),
        MetaMessage("time_signature", numerator=count, denominator=unit, clocks_per_click=click),
        MetaMessage("set_tempo", tempo=quarter),
    ]
    # Going backwards, a note ends no later than its key is struck again.
    played, struck_again = [], dict[int, int]()
    for note in sorted(notes, reverse=True):
        on, last = ticks(note.start), struck_again.get(note.key, ticks(seconds))
        if on < last:
            off, struck_again[note.key] = min(max(ticks(note.end), on + 1), last), on
            played += [(on, "note_on", note.key, note.velocity), (off, "note_off", note.key, 64)]
    now = 0
    # At one tick, "note_off" sorts first.
    for tick, kind, key, velocity in sorted(played):
        track.append(Message(kind, note=key, velocity=velocity, time=tick - now))
        now = tick
    track.append(MetaMessage("end_of_track", time=ticks(seconds) - now))
    midi = MidiFile(type=0, ticks_per_beat=TICKS_A_QUARTER, charset="utf-8", tracks=[track])
    midi.save(file=(written := io.BytesIO()))
    return written.getvalue()
