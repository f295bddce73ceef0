"""A file that says it is a loop becomes one tile, at the tempo that it states."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tuimix.analysis.describe.loop import describe, stem_shares_of
from tuimix.analysis.grid.features import RATE
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.spectrum import cut
from tuimix.audio.tuning import measure_tuning
from tuimix.audio.wav_chunks import Acid, read_acid
from tuimix.music import BAR_COUNTS, METRES, Grid, Key, Loop, Metre, Song

# Some programs stamp a tempo on whole songs too, and those are to be taken apart.
_MOST_BARS = 16
# How far the length may be from what an ACID chunk states, as a share.
_ACID_SLACK = 0.02
# With only a name or tag to go by, in seconds: an MP3 may be longer by its encoder's padding.
_STATED_SLACK = 0.06


def as_ready_made(song: Song, mixture: Mixture, path: Path) -> Song | None:
    acid = read_acid(path)
    if not (stated := _by_acid(song, acid) or _by_length(song, mixture)):
        return None
    metre = song.recipe.metre or stated[1]
    bpm = song.recipe.bpm or round(stated[0] * stated[1].beat_eighths / metre.beat_eighths, 4)
    beats, per_bar = max(1, round(song.duration * bpm / 60)), metre.beats
    # Less than a bar is played again to fill one. Anything else is rounded up with silence.
    copies, bars = per_bar // beats if per_bar % beats == 0 else 1, -(-beats // per_bar)
    times = tuple((np.arange(bars * per_bar) * 60 / bpm).tolist())
    grid = Grid(bpm, per_bar, times[::per_bar], beats=times, beat_eighths=metre.beat_eighths)
    audio = cut(np.tile(mixture.audio, (copies, 1)), 0, grid.frames(bars, mixture.rate))
    shares = stem_shares_of(mixture.audio, mixture.rate)
    kind, key = describe(audio, mixture.rate, shares, mixture.stated.key)
    if key and acid and acid.root is not None and key.root != acid.root:
        key = Key(acid.root, key.minor != ((acid.root - key.root) % 12 in (3, 9)))
    loop = Loop(audio, kind, bars, kind, key, layout=(1.0,), method="ready-made")
    tuning = measure_tuning(mixture.mono(audio), RATE) if key else 0.0
    return replace(song, grid=grid, key=key, tuning=tuning, loops=(loop,))


def _by_acid(song: Song, acid: Acid | None) -> tuple[float, Metre] | None:
    if acid is None or abs(acid.beats * 60 / acid.bpm / song.duration - 1) > _ACID_SLACK:
        return None
    metre = METRES.get(f"{acid.eighths_per_bar}/8", Metre(acid.beats_per_bar))
    is_a_loop = acid.beats <= _MOST_BARS * metre.beats * metre.beat_quarters
    return (acid.bpm / metre.beat_quarters, metre) if is_a_loop else None


def _by_length(song: Song, mixture: Mixture) -> tuple[float, Metre] | None:
    """A file that is exactly a few bars long at its stated tempo, unless parts are asked for."""
    recipe = song.recipe
    if not mixture.stated.bpm or recipe.loops or recipe.downbeat or mixture.ready_stems:
        return None
    metre = recipe.metre or Metre(4)
    bpm = mixture.stated.bpm / metre.beat_quarters
    lengths = np.array(BAR_COUNTS) * metre.beats * 60 / bpm
    return (bpm, metre) if np.abs(lengths - song.duration).min() < _STATED_SLACK else None
