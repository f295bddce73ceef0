"""What each bar of a song sounds like, and how alike any two are."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.grid.features import GridFeatures, means_between
from tuimix.analysis.separate.shapes import cosines
from tuimix.analysis.source.semitones import FRAMES_PER_HOP
from tuimix.audio.spectrum import TINY, Array

_STEPS = 8
# A bar this far under the song's usual level, in dB, is silence.
SILENT_DB = -25


@dataclass(frozen=True, eq=False)
class Bars:
    # (bars, steps, notes) and (bars, steps, bands) of compressed magnitudes.
    notes: Array
    bands: Array
    # (bars,) in dB, against the song's usual level.
    levels: Array
    # (bars, bars) from -1 to 1, in notes and rhythm.
    likeness: Array

    @property
    def sounding(self) -> Array:
        return self.levels > SILENT_DB


def describe_bars(features: GridFeatures, semitones: Array, spans: Array) -> Bars:
    """`spans` is (bars, 2): when each bar starts and ends, in seconds."""
    edges = np.linspace(spans[:, 0], spans[:, 1], _STEPS + 1, axis=1)
    notes = _step_means(semitones**2, edges / FRAMES_PER_HOP) ** 0.25
    bands = _step_means(features.bands, edges)
    energy = (bands**4).sum(axis=(1, 2)) + TINY
    levels = 10 * np.log10(energy / np.median(energy[energy > 1e-3 * energy.max()]))
    heard = levels > SILENT_DB
    return Bars(notes, bands, levels, likeness_of(notes, heard))


def _step_means(values: Array, edges: Array) -> Array:
    """(bars, steps, n) from (frames, n), between (bars, steps + 1) times."""
    # The stretch from one bar's end to the next one's start is dropped. It must not be empty.
    times = edges + np.linspace(1e-6, -1e-6, edges.shape[1])
    means = means_between(values, np.append(times.ravel(), times[-1, -1] + 1))
    return means.reshape(*edges.shape, -1)[:, :-1].clip(0).astype(np.float32)


def likeness_of(notes: Array, heard: Array) -> Array:
    """The song's usual spectrum is taken out first, or all its bars would seem alike."""
    usual = notes[heard].mean(axis=(0, 1))
    return cosines(notes - usual * notes.mean(axis=(1, 2), keepdims=True) / (usual.mean() + TINY))


def along(table: Array, length: int) -> Array:
    """(starts, starts): the mean of a (bars, bars) table over two passages played side by side."""
    count = max(0, len(table) - length + 1)
    return np.mean([table[at : at + count, at : at + count] for at in range(length)], axis=0)
