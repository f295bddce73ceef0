"""The lines that are sung in a whole song, and a row of chosen ones for the pads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import ceil

import numpy as np

from tuimix.analysis.editing.excerpt import grains
from tuimix.analysis.stems.sureness import is_spill
from tuimix.audio.edges import unwrapped, without_edges
from tuimix.audio.lines import Line, Phrasing
from tuimix.audio.mapped import release
from tuimix.audio.spectrum import TINY, cut
from tuimix.music import Audio, Slice, Song

# However sure the model is, a line this far under the mix, in dB, is a leak.
_BURIED_DB = -22
# A long recording is heard in pieces, which overlap by more than any line lasts.
_PIECE_SECONDS, _AGAIN_SECONDS = 240, 30


def sung_lines(stems: Mapping[str, Audio], rate: int) -> list[Line]:
    """Without those that are only other instruments, spilt into the vocals."""

    def is_sung(line: Line) -> bool:
        frames = slice(round(line.start * rate), round(line.end * rate))
        own = grains(stems["vocals"][frames])
        rest = [stem[frames] for name, stem in stems.items() if name != "vocals"]
        whole = own + grains(np.sum(rest, axis=0)) + TINY
        level = 10 * np.log10(own.sum() / whole.sum() + TINY)
        sureness = float(np.vdot(own, own / whole) / (own.sum() + TINY))
        return bool(level > _BURIED_DB) and not is_spill("vocals", level, sureness)

    vocals, start, found = stems["vocals"], 0.0, list[Line]()
    while start * rate < len(vocals):
        piece = vocals[round(start * rate) :][: _PIECE_SECONDS * rate]
        lines = [Line(start + a, start + b) for a, b in Phrasing(piece, rate).lines()]
        start += _PIECE_SECONDS
        if start * rate < len(vocals):
            # The lines near a piece's end are heard again, whole, at the start of the next.
            start -= _AGAIN_SECONDS
            cut_short = (a for a, b in lines if start - _AGAIN_SECONDS < a < start < b)
            start = next(cut_short, start)
        found += [line for line in lines if line.start < start and is_sung(line)]
        release(vocals)
    return found


def in_a_row(earlier: Sequence[Audio], line: Song) -> tuple[Song, tuple[Slice, ...]]:
    """A cut line after others of its song, as one loop of whole bars, and a slice for each."""
    loop, rate = line.loops[0], line.sample_rate
    heard = np.flatnonzero((audio := unwrapped(loop)).any(axis=1))
    sounds = [*earlier, audio[heard[0] : heard[-1] + 1]]
    ends = np.cumsum([0, *map(len, sounds)])
    bars = ceil((ends[-1] + 1) / line.grid.frames(1, rate))
    frames = line.grid.frames(bars, rate)
    row = without_edges(loop, cut(np.concatenate(sounds), 0, frames))
    row = replace(row, label="lines", bars=bars, beats=None, cut=None, settled=True)
    shares = (ends / frames).tolist()
    slices = tuple(Slice(start, end, "note") for start, end in pairwise(shares))
    return replace(line, loops=(row,)), slices
