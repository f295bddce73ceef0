"""A song with known parts, segmented as tuimix would, and the true worth of any candidate."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from scripts.quality_model.multitrack import Multitrack
from tuimix.analysis.choose.choosing import coarse_of
from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.shortlist import Shortlist, shortlist_of_sections
from tuimix.analysis.choose.voice import is_refrain
from tuimix.analysis.grid import features as grid_features
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.bars import spectra_of
from tuimix.analysis.sections.form import SEGMENT_BARS, find_form
from tuimix.analysis.sections.passages import Passage, choose_passages
from tuimix.analysis.separate import Candidate
from tuimix.analysis.separate.segments import cut_segments
from tuimix.analysis.separate.spectra import HOP, SIZE, CoarseView, banded
from tuimix.analysis.source.reading import prepare
from tuimix.analysis.source.semitones import semitone_spectrogram
from tuimix.audio.decode import decode
from tuimix.audio.spectrum import TINY, Array, cut, istft, pool, stft
from tuimix.music import Grid, Recipe, no_progress


def shortlisted(
    file: Path, song: Multitrack, threads: ThreadPool
) -> tuple[list[Passage], Shortlist, CoarseView]:
    """The song's mix, as that file has it. The true grid spares the beat tracking."""
    mixture = prepare(file, decode(file), Recipe(), no_progress)
    features = grid_features.compute(mixture.mono(mixture.audio))
    beats = np.arange(song.first_downbeat, features.duration, 60 / song.bpm).tolist()
    grid = Grid(song.bpm, 4, tuple(beats[::4]), beats=tuple(beats))
    semitones = semitone_spectrogram(features.mono)
    bars = cut_segments(features, grid, mixture.rate, 1)
    form = find_form(bars, spectra_of(features, semitones), mixture.rate)
    passages = choose_passages(form, partial(is_refrain, mixture, form))
    shortlist = shortlist_of_sections(form, passages, SEGMENT_BARS)
    return passages, shortlist, coarse_of(mixture, grid, shortlist, threads)


def _playing(track: Array) -> Array:
    """The rows of (segments, samples) in which the track is heard, each scaled to unit energy."""
    sizes = np.linalg.norm(track, axis=1)
    playing = sizes >= sizes.max() / 10
    return track[playing] / (sizes[playing, None] + TINY)


class Truth:
    def __init__(self, song: Multitrack, coarse: CoarseView, *, with_kit: bool = False) -> None:
        """`with_kit` makes one more part of the tracks that sound like drums, whatever their names.

        A kit is one part to a musician.
        """
        self.coarse, bar = coarse, round(song.bar)
        middle = np.float32([0.5, 0.5])
        audible = np.median(pool((song.mix @ middle) ** 2, bar, axis=0)) / 10**1.5
        tracks, bars_heard = [], []
        for audio in song.parts.values():
            bars_heard.append((pool((audio @ middle) ** 2, bar, axis=0) > audible).sum())
            stretches = (cut(audio, segment.start, coarse.length) for segment in coarse.segments)
            tracks.append(
                np.stack([cut(coarse.mixture.mono(s), 0, coarse.samples) for s in stretches])
            )
        self.parts = [_playing(track) for track in tracks]
        self.track_count = len(tracks)
        if with_kit and len(kit := [each for each in tracks if self._drum_share(each) > 0.6]) > 1:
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

    def of_tiles(self, tiles: Sequence[ChosenLoop]) -> Array:
        """(tiles, parts), likewise."""
        rows = []
        for tile in tiles:
            # What the pieces share with a part adds up, as does what they don't.
            alike = 1 / (1 + 10 ** (-self.scores([each.candidate for each in tile.pieces]) / 10))
            shared = np.average(alike, axis=0, weights=[each.energy + TINY for each in tile.pieces])
            rows.append(10 * np.log10(shared / (1 - shared)))
        return np.array(rows)
