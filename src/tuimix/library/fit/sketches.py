"""A loop's descriptor and facts in a few bytes of one size, so that all can be scored at once."""

import zlib

import numpy as np

from tuimix.audio.spectrum import Array
from tuimix.library.fit.descriptor import BANDS, STEPS, Descriptor
from tuimix.music import KINDS

# The chords of four bars by the half bar, and the hits of one bar.
BARS, CELLS, BAR_STEPS, SCALE = 4, 8, 24, 40.0
SKETCH = np.dtype(
    [
        *(("wants", "i1", CELLS * 12), ("hits", "i1", BAR_STEPS * 2)),
        *(("swing", "<f2", 2), ("bands", "<f2", BANDS), ("usual", "<f2"), ("dirt", "<f2")),
        *(("bpm", "<f4"), ("song", "<u4"), ("kind", "u1"), ("bar_beats", "u1"), ("pitched", "?")),
    ]
)


def sketch_of(loop: Descriptor, kind: str, bpm: float, bar_beats: int, song: str) -> bytes:
    wants = _in_cells(loop.wants, BARS * bar_beats, CELLS)
    hits = _in_cells(loop.hits.reshape(-1, 2), bar_beats * STEPS, BAR_STEPS)
    small = [np.rint(each.ravel() * SCALE).clip(-127, 127) for each in (wants, hits)]
    facts = bpm, song_mark(song), KINDS.index(kind), min(bar_beats, 255), loop.pitched
    return np.array(
        [(*small, loop.swing, loop.bands, loop.usual, loop.dirt, *facts)], SKETCH
    ).tobytes()


def song_mark(song: str) -> int:
    return zlib.crc32(song.encode())


def _in_cells(rows: Array, period: int, cells: int) -> Array:
    """The mean of its turns of so many rows, in fewer cells."""
    turns = -(-len(rows) // period)
    turn = np.resize(rows, (turns, period, rows.shape[1])).mean(axis=0)
    return np.repeat(turn, cells, axis=0).reshape(cells, period, -1).mean(axis=1)
