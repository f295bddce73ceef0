"""Cells of known sound, ready for the methods and the choosing rules."""

import numpy as np

from tests.analysis.made_up import RATE, sdr
from tuimix.analysis.parallel.thread_pool import thread_pool
from tuimix.analysis.separate.cells import Cell
from tuimix.analysis.separate.spectra import FullView, ProxyView
from tuimix.analysis.source.mixture import Mixture, mono_weights
from tuimix.music import no_progress

# Two bars at 120 BPM.
LENGTH = 4 * RATE


def proxy_of(*sounds, with_stems=True):
    """Of a song with one of the sounds in each cell."""
    audio = np.concatenate(sounds).astype(np.float32)
    cells = [Cell(start, tuple(np.arange(9) / 2)) for start in range(0, len(audio), LENGTH)]
    mixture = Mixture(audio, RATE, mono_weights(audio))
    with thread_pool(no_progress) as threads:
        return ProxyView(mixture, cells, LENGTH, threads, with_stems=with_stems)


def sound_of(candidate, proxy):
    view = FullView(proxy)
    return view.sound(candidate.make(view))


def best_sdr(candidates, proxy, part):
    return max(sdr(sound_of(candidate, proxy), part) for candidate in candidates)
