"""A pack's loop or single hit becomes a song of one tile."""

from dataclasses import replace

import numpy as np

from tuimix.analysis.samples.endings import looped
from tuimix.analysis.samples.reading import Sample
from tuimix.music import ONE_SHOT, READY_MADE, Grid, Loop, Song

# A one-shot has no tempo. Its tile is whole bars at this one, with silence after the sound.
_ONE_SHOT_BPM = 120.0


def with_sample(song: Song, sample: Sample) -> Song:
    metre, rate, bpm = sample.metre, song.sample_rate, sample.bpm or _ONE_SHOT_BPM
    bars = int(np.ceil((sample.beats or len(sample.audio) / rate * bpm / 60) / metre.beats))
    times = tuple((sample.start + np.arange(bars * metre.beats) * 60 / bpm).tolist())
    lines, is_sure = times[:: metre.beats], sample.sure
    grid = Grid(bpm, metre.beats, lines, sure=is_sure, beats=times, beat_eighths=metre.beat_eighths)
    loop = Loop(sample.audio, sample.kind, bars, sample.kind, sample.key, sample.start, (1.0,))
    warnings = song.warnings + sample.warnings
    if sample.is_one_shot:
        audio = looped(sample.audio, rate, grid.frames(bars, rate), wraps=True)
        loop, grid = replace(loop, audio=audio, method=ONE_SHOT), replace(grid, sure=False)
        warnings += ("it is a one-shot, with no tempo of its own",)
    else:
        beats = sample.beats if sample.beats != bars * metre.beats else None
        loop = replace(loop, method=READY_MADE, beats=beats)
    return replace(
        song, grid=grid, key=sample.key, tuning=sample.tuning, loops=(loop,), warnings=warnings
    )
