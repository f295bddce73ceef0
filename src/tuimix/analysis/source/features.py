"""The passes over a whole song that no choice of grid or loop count changes. They are cached."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from tuimix.analysis import cache_keys
from tuimix.analysis.grid import features as grid_evidence
from tuimix.analysis.grid import librosa_tracker, madmom_tracker
from tuimix.analysis.grid.features import Evidence
from tuimix.analysis.grid.tracking import Tracking
from tuimix.analysis.parallel.thread_pool import Workers
from tuimix.analysis.source.signal import Material, mono_weights, tidy
from tuimix.analysis.stems import ready_stems, separate_stems
from tuimix.audio.decode import Recording
from tuimix.audio.spectrum import Array, cut
from tuimix.library.cache import load_step, save_step
from tuimix.music import Audio, Progress, Recipe


def prepare(path: Path, recording: Recording, recipe: Recipe, progress: Progress) -> Material:
    """The song as material, with the user's own stems if there are any, else the model's."""
    audio, rate = recording.audio, recording.sample_rate
    tidy(audio)
    ready = ready_stems(
        path, recipe, rate, len(audio), progress=lambda stage, _: progress(stage, 0)
    )

    def separate(piece: Audio, start: int) -> dict[str, Audio]:
        if ready is None:
            return separate_stems(piece, rate, model=recipe.model)
        return {name: cut(stem, start, len(piece)) for name, stem in ready.items()}

    return Material(audio, rate, mono_weights(audio), separate, ready is not None)


def hear_beats(material: Material, known: Tracking | None = None) -> tuple[Evidence, Tracking]:
    tracking = known
    if tracking is None and cache_keys.has_madmom():
        tracking = madmom_tracker.track(material.mono(material.audio, madmom_tracker.RATE))
    evidence = grid_evidence.gather(material.mono(material.audio))
    return evidence, tracking or librosa_tracker.track(evidence)


def listen(
    material: Material, source_id: str, recipe: Recipe, workers: Workers, use_cache: bool
) -> tuple[Evidence, Tracking, Array | None]:
    """The grid's evidence, the tracked beats, and the stems' sketch if the method needs it."""
    tracking_id, stems_id = (
        cache_keys.tracking_id(source_id),
        cache_keys.stems_id(source_id, recipe),
    )
    tracked = load_step(tracking_id) if use_cache else None
    jobs: list[Callable[[], Any]] = []
    stems = None
    if recipe.method == "best":
        stored = load_step(stems_id) if use_cache else None
        stems = stored["stems"] if stored else material.empty_sketch()
        jobs += [] if stored else material.sketch_jobs(stems)
    stage = "finding the beat and the stems" if jobs else "finding the beat"
    beats: Callable[[], Any] = partial(
        hear_beats, material, Tracking(**tracked) if tracked else None
    )
    evidence, tracking = workers.run(stage, 0.45, [beats, *jobs])[0]
    if not tracked:
        save_step(tracking_id, asdict(tracking))
    if jobs:
        save_step(stems_id, {"stems": stems})
    return evidence, tracking, stems
