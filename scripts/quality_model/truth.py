"""A case with known parts, segmented as tuimix would, and the true worth of any candidate."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from tuimix.analysis.choose.choosing import coarse_of
from tuimix.analysis.choose.shortlist import Shortlist, shortlist_of_loops
from tuimix.analysis.grid import features as grid_features
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.bars import spectra_of
from tuimix.analysis.sections.form import SEGMENT_BARS, find_form
from tuimix.analysis.sections.passages import choose_passages
from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.segments import cut_segments
from tuimix.analysis.separate.spectra import HOP, SIZE, CoarseView, banded
from tuimix.analysis.source.reading import prepare
from tuimix.analysis.source.semitones import semitone_spectrogram
from tuimix.audio.decode import decode
from tuimix.audio.spectrum import TINY, Array, cut, istft, pool, stft
from tuimix.music import Grid, Recipe, no_progress


def shortlisted(song: Path, threads: ThreadPool) -> tuple[Shortlist, CoarseView]:
    """On the case's true grid, which spares the beat tracking."""
    mixture = prepare(song, decode(song), Recipe(), no_progress)
    features = grid_features.compute(mixture.mono(mixture.audio))
    truth = json.loads(song.with_name("truth.json").read_text())
    beats = np.arange(truth["first_downbeat"], features.duration, 60 / truth["bpm"]).tolist()
    grid = Grid(truth["bpm"], 4, tuple(beats[::4]), beats=tuple(beats))
    semitones = semitone_spectrogram(features.mono)
    bars = cut_segments(features, grid, mixture.rate, 1)
    form = find_form(bars, spectra_of(features, semitones), mixture.rate)
    segments = cut_segments(features, grid, mixture.rate, SEGMENT_BARS)
    shortlist = shortlist_of_loops(form, choose_passages(form), segments, SEGMENT_BARS)
    return shortlist, coarse_of(mixture, grid, shortlist, threads)


def _playing(track: Array) -> Array:
    """The rows of (segments, samples) in which the track is heard, each scaled to unit energy."""
    sizes = np.linalg.norm(track, axis=1)
    playing = sizes >= sizes.max() / 10
    return track[playing] / (sizes[playing, None] + TINY)


class Truth:
    def __init__(self, case: Path, coarse: CoarseView) -> None:
        self.coarse = coarse
        bar = round(240 / json.loads((case / "truth.json").read_text())["bpm"] * 44100)
        mix = soundfile.read(case / "mix.wav", dtype="float32")[0] @ np.float32([0.5, 0.5])
        audible = np.median(pool(mix**2, bar, axis=0)) / 10**1.5
        tracks, bars_heard = [], []
        for path in sorted((case / "parts").iterdir()):
            audio = soundfile.read(path, dtype="float32")[0]
            bars_heard.append((pool(audio.mean(axis=1) ** 2, bar, axis=0) > audible).sum())
            stretches = (cut(audio, segment.start, coarse.length) for segment in coarse.segments)
            tracks.append(
                np.stack([cut(coarse.mixture.mono(s), 0, coarse.samples) for s in stretches])
            )
        self.parts = [_playing(track) for track in tracks]
        self.track_count = len(tracks)
        # A kit is one part to a musician, though LMMS tracks aren't all named as drums.
        kit = [track for track in tracks if self._drum_share(track) > 0.6]
        if case.name.startswith("song") and len(kit) > 1:
            self.parts.append(_playing(np.sum(kit, axis=0)))
        # As the corpus's scorer picks them.
        order = np.argsort(-np.array(bars_heard), kind="stable")
        self.main_parts = [int(part) for part in order if bars_heard[part] >= 8][:6]

    def _drum_share(self, track: Array) -> float:
        """How much of the track the stem model took for drums, where it is plainest."""
        segment = int(
            np.argmax((track**2).sum(axis=1) / (self.coarse.band_power.sum(axis=(1, 2)) + 100))
        )
        bands = banded(stft(track[segment], SIZE, HOP)[None])
        stems = self.coarse.stem_power[:, segment, : len(bands)]
        return float((bands * stems[1] / (stems.sum(axis=0) + TINY)).sum() / (bands.sum() + TINY))

    def scores(self, candidates: Sequence[Candidate]) -> Array:
        """(candidates, parts) of scale-invariant SDR in dB, against each part's nearest segment."""
        rows = []
        for start in range(0, len(candidates), 64):
            spectra = (candidate.make(self.coarse)[0] for candidate in candidates[start:][:64])
            sounds = np.stack([istft(spectrum, HOP, self.coarse.samples) for spectrum in spectra])
            sounds /= np.linalg.norm(sounds, axis=1, keepdims=True) + TINY
            rows.append(np.array([((sounds @ part.T) ** 2).max(axis=1) for part in self.parts]).T)
        alike = np.concatenate(rows).clip(1e-3, 1 - 1e-4)
        return np.clip(10 * np.log10(alike / (1 - alike)), -10, 30)
