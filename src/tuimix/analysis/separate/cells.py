"""Cutting a song into cells: loop-length stretches that start on a downbeat."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.fft

from tuimix.analysis.grid.downbeat import arrangement_changes, timbre_between
from tuimix.analysis.grid.features import GridFeatures, means_between
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.spectrum import TINY, Array, cut, hann
from tuimix.music import Grid

# A cell of people playing is used when its length is this near to the song's usual one.
TEMPO_SLACK = 0.04
# A cell that the end of the file cuts into by more than this share is dropped.
_LEAST_INSIDE = 0.97
# What bounds the time and memory that a long recording takes.
_MOST_CELLS, _MOST_SECONDS = 128, 340


@dataclass(frozen=True)
class Cell:
    # In frames of the song.
    start: int
    # When its beats fall, the next cell's first included, in seconds from its start.
    beats: tuple[float, ...]
    is_steady: bool = True


def cut_cells(
    features: GridFeatures, grid: Grid, rate: int, bars: int, hint: float | None = None
) -> list[Cell]:
    """Every cell of the song, in order. `hint` is a time at which one probably starts."""
    count, period = bars * grid.beats_per_bar, 60 / grid.bpm
    even = tuple(np.arange(count + 1) * period)
    beats, cells = np.array(grid.beats), []
    for start in grid.downbeats[_first_bar(features, grid, bars, hint) :: bars]:
        if start + _LEAST_INSIDE * even[-1] > features.duration:
            continue
        own = np.array(even) if grid.steady else beats[np.searchsorted(beats, start) :] - start
        if len(own) > count:
            own = own[: count + 1]
            in_time = abs(own[-1] / even[-1] - 1) < TEMPO_SLACK
            is_even = np.abs(np.diff(own) / period - 1).max() < 0.2
            cells.append(Cell(round(start * rate), tuple(own), bool(in_time and is_even)))
    if not any(cell.is_steady for cell in cells):
        # Music with no beat to speak of, or a clip that is barely one cell long.
        starts = [cell.start for cell in cells] or [round(min(grid.downbeats, default=0) * rate)]
        latest = max(0, round((features.duration - even[-1]) * rate))
        return [Cell(min(start, latest), even) for start in starts]
    return cells


def cell_length(grid: Grid, bars: int, rate: int) -> int:
    """In frames. People's cells are all cut long enough for the slowest of them."""
    return round(grid.frames(bars, rate) * (1 if grid.steady else 1 + TEMPO_SLACK))


def cells_to_study(cells: list[Cell], cell_seconds: float) -> Array:
    """The indexes of the steady cells or, of a long recording, of evenly spread runs of them."""
    steady = np.flatnonzero([cell.is_steady for cell in cells])
    most = min(_MOST_CELLS, max(8, int(_MOST_SECONDS / cell_seconds)))
    if len(steady) <= most:
        return steady
    starts = np.linspace(0, len(steady) - 4, most // 4).round().astype(int)
    return steady[np.unique(starts[:, None] + np.arange(4))]


def phrase_bars(features: GridFeatures, grid: Grid) -> int:
    """2, 4 or 8: the fewest bars after which the harmony comes round about as well as ever."""
    if len(grid.beats) < 16 * grid.beats_per_bar:
        return 4 if len(grid.downbeats) >= 8 else 2
    chroma = means_between(features.chroma, np.array(grid.beats))
    chroma -= chroma.mean(axis=1, keepdims=True)
    chroma /= np.linalg.norm(chroma, axis=1, keepdims=True) + TINY
    lags = {bars: bars * grid.beats_per_bar for bars in (2, 4, 8)}
    likeness = {
        bars: (chroma[lag:] * chroma[:-lag]).sum(axis=1).mean() for bars, lag in lags.items()
    }
    return next(bars for bars in lags if likeness[bars] > max(likeness.values()) - 0.06)


def _first_bar(features: GridFeatures, grid: Grid, bars: int, hint: float | None) -> int:
    """Which of the first few downbeats starts a phrase: parts enter and leave there."""
    downbeats = np.array(grid.downbeats)
    if bars == 1 or len(downbeats) <= bars:
        return 0
    beats = np.array(grid.beats)
    metre = grid.beats_per_bar
    changes = arrangement_changes(timbre_between(features, beats), metre)
    at_bars = changes[np.minimum(np.searchsorted(beats, downbeats), len(changes) - 1)]
    votes = np.bincount(np.arange(len(downbeats)) % bars, at_bars, bars)
    votes = votes / (votes.sum() + TINY)
    opening = features.start + 60 / grid.bpm if hint is None else hint
    votes[np.abs(downbeats - opening).argmin() % bars] += 0.25
    return int(votes.argmax())


def line_up(mixture: Mixture, cells: list[Cell], length: int) -> list[Cell]:
    """Shift each cell by the sample or two that make its waveform repeat the others' exactly.

    A bar is rarely a whole number of samples, and one sample's error spoils a hi-hat's cancelling.
    """
    reach = max(2, mixture.rate // 11025)
    size = 2 * scipy.fft.next_fast_len(min(length, 2 * mixture.rate) // 2, real=True)
    turns = np.outer(np.arange(size // 2 + 1), np.arange(-reach, reach + 1)) / size
    shifts = np.exp(2j * np.pi * turns).astype(np.complex64)
    spectra = []
    for cell in cells:
        spectrum = scipy.fft.rfft(
            cut(mixture.audio, cell.start, size) @ mixture.weights * hann(size)
        )
        spectra.append(spectrum / (np.abs(spectrum) + np.float32(1e-2)))
    # Each cell is matched to those before it, and then again to all the others.
    chosen, template = [reach] * len(cells), np.zeros(size // 2 + 1, np.complex64)
    for again in (False, True):
        for index, spectrum in enumerate(spectra):
            template -= again * spectrum * shifts[:, chosen[index]]
            match = ((spectrum * template.conj()) @ shifts).real
            if match.max() > max(6 * np.linalg.norm(template), 1.02 * match[chosen[index]]):
                chosen[index] = int(match.argmax())
            template += spectrum * shifts[:, chosen[index]]
    pairs = zip(cells, chosen, strict=True)
    return [replace(cell, start=cell.start + shift - reach) for cell, shift in pairs]
