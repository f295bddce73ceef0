"""A loop's lead-in and tail, which overlap its seam while it plays."""

from dataclasses import replace

import numpy as np

from tuimix.music import Audio, Loop


def wrapped(bars: Audio, lead_in: "Audio | None", tail: "Audio | None") -> Audio:
    """One time round: the lead-in sounds over the end of the bars, the tail over their start."""
    if lead_in is None and tail is None:
        return bars
    turn = bars.copy()
    for edge, first in ((lead_in, 0 if lead_in is None else -len(lead_in)), (tail, 0)):
        done = 0
        while edge is not None and done < len(edge):
            at = (first + done) % len(turn)
            piece = edge[done : done + len(turn) - at]
            turn[at : at + len(piece)] += piece
            done += len(piece)
    return turn


def bars_of(loop: Loop) -> Audio:
    """Its audio without its lead-in and tail. For a stored sound, that is exact."""
    return wrapped(loop.audio, *(None if x is None else -x for x in (loop.lead_in, loop.tail)))


def unwrapped(loop: Loop) -> Audio:
    """Its lead-in, its bars and its tail, end to end."""
    return np.concatenate([x for x in (loop.lead_in, bars_of(loop), loop.tail) if x is not None])


def without_edges(loop: Loop, audio: Audio) -> Loop:
    """The loop with other audio, all of which lies in its bars."""
    return replace(loop, audio=audio, lead_in=None, tail=None, span=None)


def with_unwrapped(loop: Loop, audio: Audio, lead_in: int, tail: int) -> Loop:
    """The loop with other audio, whose first and last so many frames lie outside its bars."""
    first, bars, last = np.split(audio, [lead_in, len(audio) - tail])
    before, after = (edge if len(edge) else None for edge in (first, last))
    return replace(loop, audio=wrapped(bars, before, after), lead_in=before, tail=after)


def turned(loop: Loop, first_beat: int, beats: int) -> Loop:
    """Begun on another beat. Its pickup and its tail then become part of its bars."""
    if first_beat == loop.first_beat:
        return loop
    now, then = (round(beat * len(loop.audio) / beats) for beat in (loop.first_beat, first_beat))
    return replace(without_edges(loop, np.roll(loop.audio, now - then, 0)), first_beat=first_beat)
