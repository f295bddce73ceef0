"""The passes over a whole song that no choice of grid or loop count changes."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tuimix.analysis import cache_keys
from tuimix.analysis.grid import features as grid_features
from tuimix.analysis.grid import madmom_tracker, onset_tracker
from tuimix.analysis.grid.features import GridFeatures
from tuimix.analysis.grid.tracking import Tracking
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.source.mixture import Mixture, mono_weights, tidy
from tuimix.analysis.source.semitones import semitone_spectrogram
from tuimix.analysis.stems import ready_stems
from tuimix.audio.decode import Recording
from tuimix.audio.spectrum import Array
from tuimix.library.cache import load_step, save_step
from tuimix.music import Key, Progress, Recipe, Stated


def prepare(path: Path, recording: Recording, recipe: Recipe, progress: Progress) -> Mixture:
    """The song as mixture, with the user's own stems if there are any, else the model's."""
    audio, rate = recording.audio, recording.sample_rate
    tidy(audio)
    ready = ready_stems(
        path, recipe, rate, len(audio), progress=lambda stage, _: progress(stage, 0)
    )
    # A name is chosen with more care than a tag, which a program may have guessed.
    bpm = recipe.named_bpm or recording.tagged.bpm
    key = Key.parse(recipe.named_key or "") or recording.tagged.key
    return Mixture(audio, rate, mono_weights(audio), ready, recipe.model, Stated(bpm, key))


def track_beats(mixture: Mixture) -> tuple[GridFeatures, Tracking]:
    features = grid_features.compute(mixture.mono(mixture.audio), mixture.stated)
    return features, _tracked(mixture) or onset_tracker.track(features)


def song_features(
    mixture: Mixture, source_id: str, threads: ThreadPool, use_cache: bool
) -> tuple[GridFeatures, Tracking, Array]:
    """The grid's features, the tracked beats and the semitone spectrogram."""
    tracking_id = cache_keys.tracking_id(source_id)
    stored = load_step(tracking_id) if use_cache else None

    def spectra() -> tuple[GridFeatures, Array]:
        features = grid_features.compute(mixture.mono(mixture.audio), mixture.stated)
        return features, semitone_spectrogram(features.mono)

    def beats() -> Tracking | None:
        return Tracking(**stored) if stored else _tracked(mixture)

    jobs: list[Callable[[], Any]] = [beats, spectra]
    tracking, (features, semitones) = threads.run("finding the beat", 0.35, jobs)
    tracking = tracking or onset_tracker.track(features)
    if not stored:
        save_step(tracking_id, asdict(tracking))
    return features, tracking, semitones


def _tracked(mixture: Mixture) -> Tracking | None:
    if not cache_keys.has_madmom():
        return None
    return madmom_tracker.track(mixture.mono(mixture.audio, madmom_tracker.RATE))
