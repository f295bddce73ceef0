"""The passes over a whole song that no choice of grid or loop count changes. They are cached."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from tuimix.analysis import cache_keys
from tuimix.analysis.grid import features as grid_features
from tuimix.analysis.grid import librosa_tracker, madmom_tracker
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.tracking import Tracking
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.source.mixture import Mixture, mono_weights, tidy
from tuimix.analysis.stems import ready_stems, separate_stems
from tuimix.audio.decode import Recording
from tuimix.audio.spectrum import Array, cut
from tuimix.library.cache import load_step, save_step
from tuimix.music import Audio, Progress, Recipe


def prepare(path: Path, recording: Recording, recipe: Recipe, progress: Progress) -> Mixture:
    """The song as mixture, with the user's own stems if there are any, else the model's."""
    audio, rate = recording.audio, recording.sample_rate
    tidy(audio)
    ready = ready_stems(
        path, recipe, rate, len(audio), progress=lambda stage, _: progress(stage, 0)
    )

    def separate(piece: Audio, start: int) -> dict[str, Audio]:
        if ready is None:
            return separate_stems(piece, rate, model=recipe.model)
        return {name: cut(stem, start, len(piece)) for name, stem in ready.items()}

    return Mixture(audio, rate, mono_weights(audio), separate, ready is not None)


def track_beats(mixture: Mixture, known: Tracking | None = None) -> tuple[GridFeatures, Tracking]:
    tracking = known
    if tracking is None and cache_keys.has_madmom():
        tracking = madmom_tracker.track(mixture.mono(mixture.audio, madmom_tracker.RATE))
    features = grid_features.compute(mixture.mono(mixture.audio))
    return features, tracking or librosa_tracker.track(features)


def song_features(
    mixture: Mixture, source_id: str, recipe: Recipe, threads: ThreadPool, use_cache: bool
) -> tuple[GridFeatures, Tracking, Array | None]:
    """The grid's features, the tracked beats, and the stems' proxy if the method needs it."""
    tracking_id, stems_id = (
        cache_keys.tracking_id(source_id),
        cache_keys.stems_id(source_id, recipe),
    )
    tracked = load_step(tracking_id) if use_cache else None
    jobs: list[Callable[[], Any]] = []
    stems = None
    if recipe.method == "best":
        stored = load_step(stems_id) if use_cache else None
        stems = stored["stems"] if stored else mixture.empty_proxy()
        jobs += [] if stored else mixture.proxy_jobs(stems)
    stage = "finding the beat and the stems" if jobs else "finding the beat"
    beats: Callable[[], Any] = partial(
        track_beats, mixture, Tracking(**tracked) if tracked else None
    )
    features, tracking = threads.run(stage, 0.45, [beats, *jobs])[0]
    if not tracked:
        save_step(tracking_id, asdict(tracking))
    if jobs:
        save_step(stems_id, {"stems": stems})
    return features, tracking, stems
