"""What each bar of a song sounds like, and how alike any two are."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures, means_between
from tuimix.analysis.separate.shapes import cosines
from tuimix.analysis.source.semitones import FRAMES_PER_HOP
from tuimix.audio.spectrum import TINY, Array

_STEPS = 8
# A bar this far under the song's usual level, in dB, is silence.
SILENT_DB = -25
# Bars with less of the loudest one's energy have no say in the usual level.
_SILENT_SHARE = 1e-3
# Two bars picked at random are at most this alike, unless the song is one loop throughout.
_USUAL_LIKENESS, _HIGHEST_FLOOR = 0.35, 0.8


@dataclass(frozen=True, eq=False)
class Spectra:
    """A song as (frames, notes) of magnitudes and (frames, bands) of their roots."""

    notes: Array
    # In frames a second.
    note_rate: float
    bands: Array
    band_rate: float


def spectra_of(features: GridFeatures, semitones: Array) -> Spectra:
    return Spectra(semitones, FRAME_RATE / FRAMES_PER_HOP, features.bands, FRAME_RATE)


@dataclass(frozen=True, eq=False)
class BarSpectra:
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


def describe_bars(spectra: Spectra, spans: Array) -> BarSpectra:
    """`spans` is (bars, 2): when each bar starts and ends, in seconds."""
    edges = np.linspace(spans[:, 0], spans[:, 1], _STEPS + 1, axis=1)
    notes = _step_means(spectra.notes**2, edges * spectra.note_rate / FRAME_RATE) ** 0.25
    bands = _step_means(spectra.bands, edges * spectra.band_rate / FRAME_RATE)
    energy = (bands**4).sum(axis=(1, 2)) + TINY
    levels = 10 * np.log10(energy / np.median(energy[energy > _SILENT_SHARE * energy.max()]))
    heard = levels > SILENT_DB
    return BarSpectra(notes, bands, levels, _spread_out(likeness_of(notes, heard), heard))


def _step_means(values: Array, edges: Array) -> Array:
    """(bars, steps, n) from (frames, n), between (bars, steps + 1) times at FRAME_RATE."""
    # The stretch from one bar's end to the next one's start is dropped. It must not be empty.
    times = edges + np.linspace(1e-6, -1e-6, edges.shape[1])
    means = means_between(values, np.append(times.ravel(), times[-1, -1] + 1))
    return means.reshape(*edges.shape, -1)[:, :-1].clip(0).astype(np.float32)


def likeness_of(notes: Array, heard: Array) -> Array:
    """The song's usual spectrum is taken out first, or all its bars would seem alike."""
    usual = notes[heard].mean(axis=(0, 1))
    return cosines(notes - usual * notes.mean(axis=(1, 2), keepdims=True) / (usual.mean() + TINY))


def _spread_out(likeness: Array, heard: Array) -> Array:
    """Over one loud beat all bars are alike, and what differs between them must count for more."""
    usual = float(np.median(likeness[np.ix_(heard, heard)]))
    floor = np.clip((usual - _USUAL_LIKENESS) / (1 - _USUAL_LIKENESS), 0, _HIGHEST_FLOOR)
    return ((likeness - floor) / (1 - floor)).clip(-1)


def along(table: Array, length: int) -> Array:
    """(starts, starts): the mean of a (bars, bars) table over two passages played side by side."""
    sums = np.pad(table, ((1, 0), (1, 0)))
    for row in range(1, len(sums)):
        sums[row, 1:] += sums[row - 1, :-1]
    return (sums[length:, length:] - sums[:-length, :-length]) / length
