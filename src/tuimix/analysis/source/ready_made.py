"""A WAV file that says it is a loop becomes one tile, at the tempo that it states."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tuimix.analysis.describe.loop import describe, stem_shares_of
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.spectrum import cut
from tuimix.audio.wav_chunks import read_acid
from tuimix.music import Grid, Key, Loop, Song

# Some programs stamp a tempo on whole songs too, and those are to be taken apart.
_MOST_BARS = 16


def as_ready_made(song: Song, mixture: Mixture, path: Path) -> Song | None:
    acid = read_acid(path)
    if acid is None or acid.beats > _MOST_BARS * acid.beats_per_bar:
        return None
    if abs(acid.beats * 60 / acid.bpm / song.duration - 1) > 0.02:
        return None
    bpm, metre = song.recipe.bpm or acid.bpm, song.recipe.beats_per_bar or acid.beats_per_bar
    beats = max(1, round(song.duration * bpm / 60))
    # Less than a bar is played again to fill one. Anything else is rounded up with silence.
    copies, bars = metre // beats if metre % beats == 0 else 1, -(-beats // metre)
    times = np.arange(bars * metre) * 60 / bpm
    grid = Grid(bpm, metre, tuple(times[::metre].tolist()), beats=tuple(times.tolist()))
    audio = cut(np.tile(mixture.audio, (copies, 1)), 0, grid.frames(bars, mixture.rate))
    shares = stem_shares_of(mixture.audio, mixture.rate)
    kind, key = describe(audio, mixture.rate, shares, None)
    if key and acid.root is not None and key.root != acid.root:
        key = Key(acid.root, key.minor != ((acid.root - key.root) % 12 in (3, 9)))
    loop = Loop(audio, kind, bars, kind, key, layout=(1.0,), method="ready-made")
    return replace(song, grid=grid, key=key, loops=(loop,))
