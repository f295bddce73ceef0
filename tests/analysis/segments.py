"""Segments of known sound, ready for the methods and the choosing rules."""

import numpy as np

from tests.analysis.made_up import RATE, sdr
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.analysis.separate.segments import Segment
from tuimix.analysis.separate.spectra import CoarseView, FullView
from tuimix.analysis.source.mixture import Mixture, mono_weights
from tuimix.music import no_progress

# Two bars at 120 BPM.
LENGTH = 4 * RATE


def coarse_of(*sounds, with_stems=True):
    """Of a song with one of the sounds in each segment."""
    audio = np.concatenate(sounds).astype(np.float32)
    segments = [Segment(start, tuple(np.arange(9) / 2)) for start in range(0, len(audio), LENGTH)]
    mixture = Mixture(audio, RATE, mono_weights(audio))
    with thread_pool(no_progress) as threads:
        return CoarseView(mixture, segments, LENGTH, threads, with_stems=with_stems)


def sound_of(candidate, coarse):
    view = FullView(coarse)
    return view.sound(candidate.make(view))


def best_sdr(candidates, coarse, part):
    return max(sdr(sound_of(candidate, coarse), part) for candidate in candidates)
