"""The passes over a whole song that no choice of grid or loop count changes."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from tuimix.analysis import cache_keys
from tuimix.analysis.grid import features as grid_features
from tuimix.analysis.grid import madmom_tracker, onset_tracker
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.source.semitones import semitone_spectrogram
from tuimix.audio.spectrum import Array
from tuimix.library.cache import load_step, save_step

# The tracker hears at most this much of a song at a time, and this much more on either side.
_STRETCH_SECONDS, _CONTEXT_SECONDS = 120, 2


def track_beats(mixture: Mixture) -> tuple[GridFeatures, Tracking]:
    """On the caller's thread."""
    features = grid_features.compute(mixture.mono(mixture.audio), mixture.stated)
    return features, _tracking(features, [job() for job in _activation_jobs(mixture)])


def song_features(
    mixture: Mixture, source_id: str, threads: ThreadPool, use_cache: bool
) -> tuple[GridFeatures, Tracking, Array]:
    """The grid's features, the tracked beats and the semitone spectrogram."""
    tracking_id = cache_keys.tracking_id(source_id)
    stored = load_step(tracking_id) if use_cache else None

    def spectra() -> tuple[GridFeatures, Array]:
        features = grid_features.compute(mixture.mono(mixture.audio), mixture.stated)
        return features, semitone_spectrogram(features.mono)

    jobs: list[Callable[[], Any]] = [*([] if stored else _activation_jobs(mixture)), spectra]
    *curves, (features, semitones) = threads.run("finding the beat", 0.35, jobs)
    tracking = Tracking(**stored) if stored else _tracking(features, curves)
    if not stored:
        save_step(tracking_id, asdict(tracking))
    return features, tracking, semitones


def _activation_jobs(mixture: Mixture) -> list[Callable[[], Array]]:
    """madmom's networks, on stretches that can be heard at once. None without madmom."""
    seconds = len(mixture.audio) / mixture.rate
    count = int(np.ceil(seconds / _STRETCH_SECONDS)) if cache_keys.has_madmom() else 0
    edges = np.linspace(0, np.ceil(seconds) + 1, count + 1).round().astype(int).tolist()

    def activations(start: int, end: int) -> Array:
        first = max(0, start - _CONTEXT_SECONDS)
        audio = mixture.audio[first * mixture.rate : (end + _CONTEXT_SECONDS) * mixture.rate]
        curves = madmom_tracker.activations(mixture.mono(audio, madmom_tracker.RATE))
        return curves[(start - first) * FPS : (end - first) * FPS]

    return [partial(activations, *stretch) for stretch in pairwise(edges)]


def _tracking(features: GridFeatures, curves: list[Array]) -> Tracking:
    if curves:
        return madmom_tracker.from_activations(np.concatenate(curves))
    return onset_tracker.track(features)
