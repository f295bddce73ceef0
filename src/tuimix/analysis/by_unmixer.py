"""`--method unmixer`: the Unmixer paper's method as it was published, and nothing else."""

from functools import partial

import numpy as np

from tuimix.analysis.choose.whole_mix import is_mix
from tuimix.analysis.describe.finish import Finisher
from tuimix.analysis.describe.loop import stem_shares_of
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate import tucker
from tuimix.analysis.separate.segments import (
    Segment,
    line_up,
    segment_length,
    segments_to_shortlist,
)
from tuimix.analysis.separate.spectra import CoarseView, FullView
from tuimix.analysis.source.mixture import Mixture
from tuimix.music import Loop

# At the analysis level, about 45 dB under the song.
_SILENT_RMS = 1e-3


def unmixer_loops(
    mixture: Mixture,
    segments: list[Segment],
    bars: int,
    count: int | None,
    finisher: Finisher,
    threads: ThreadPool,
) -> list[Loop]:
    length = segment_length(finisher.grid, bars, mixture.rate)
    shortlisted = segments_to_shortlist(segments, length / mixture.rate)
    # For the layout, a segment that isn't shortlisted takes after the nearest one that is.
    nearest = np.abs(np.arange(len(segments))[:, None] - shortlisted).argmin(axis=1)
    segments = [segments[index] for index in shortlisted]
    segments = line_up(mixture, segments, length) if finisher.grid.steady else segments
    coarse = CoarseView(
        mixture, segments, length, threads, ("cutting segments", 0.5), with_stems=False
    )
    rank = count or tucker.suitable_rank(coarse)
    decompose = partial(tucker.patterns, coarse, coarse.sounding, rank)
    (patterns,) = threads.run("finding loops", 0.9, [decompose])
    view, loops = FullView(coarse), []
    for pattern in patterns:
        candidate = pattern.candidate("unmixer")
        audio = view.sound(candidate.make(view))
        if audio.std() * view.gain > _SILENT_RMS:
            shares, layout = stem_shares_of(audio, mixture.rate), pattern.layout[nearest].tolist()
            segment, whole = segments[pattern.segment], is_mix([candidate], coarse)
            loops.append(
                finisher.loop(audio, segment, bars, "unmixer", shares, layout, is_mix=whole)
            )
    return loops
