"""What each tick of a song sounds like, and how much like the start of a bar."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from tuimix.analysis.grid.features import FRAME_RATE, GridFeatures, means_between
from tuimix.analysis.grid.ticks import ticks_at
from tuimix.analysis.grid.tracking import Tracking, peaks_at
from tuimix.audio.spectrum import TINY, Array, pool

# Ticks are cut this many seconds early, so that an attack falls wholly in its own.
_EARLY = 0.02
# What holds for this many ticks is the arrangement, and says nothing of places in a bar.
_ARRANGEMENT_TICKS = 33
# The notes' share of a tick's pattern, beside the timbre's.
_NOTES_SHARE = 0.4
# Keeps near silence from being scaled up into a pattern, as a share of the usual size.
_FLOOR = 0.2
# The bands below about 170 Hz.
_BASS_BANDS = 4
_WIDE_BANDS = 8


@dataclass(frozen=True, eq=False)
class Cues:
    """Each array has one row for each tick."""

    ticks: Array
    # The spectrum in each half of the tick, and its pitch classes.
    timbre: Array
    chroma: Array
    # The tracker's curves.
    beat: Array
    downbeat: Array
    # How sharply all the spectrum rises, and how much the bass does.
    attack: Array
    bass: Array
    # Whether the song's first sound falls here.
    opens: Array
    # Timbre and notes, less their surroundings: the product of two rows is how alike they are.
    pattern: Array
    # The same for the attacks alone, in wide bands that no change of note affects.
    rhythm: Array


def cues_at(features: GridFeatures, tracking: Tracking, ticks: Array) -> Cues:
    edges = ticks_at(ticks, np.arange(len(ticks) + 1))
    timbre, chroma = timbre_between(features, edges), means_between(features.chroma, edges)
    halves = timbre.reshape(2 * len(ticks), -1)
    bass = halves[:, :_BASS_BANDS].sum(axis=1)
    rises = np.maximum(0, np.diff(halves, axis=0, prepend=0)).reshape(timbre.shape)
    parts = (
        (pool(timbre, 2, axis=1), (1 - _NOTES_SHARE) / 2),
        (pool(rises, 2, axis=1), (1 - _NOTES_SHARE) / 2),
        (chroma, _NOTES_SHARE),
    )
    return Cues(
        ticks,
        timbre,
        chroma,
        peaks_at(tracking.beat_curve, ticks),
        peaks_at(tracking.downbeat_curve, ticks),
        peaks_at(features.onsets, ticks, FRAME_RATE),
        np.maximum(0, np.diff(bass, prepend=0))[::2],
        np.abs(ticks - features.start) < 2 * _EARLY,
        np.hstack([_standing_out(part) * share**0.5 for part, share in parts]).astype(np.float32),
        _standing_out(pool(rises, _WIDE_BANDS, axis=1)),
    )


def timbre_between(features: GridFeatures, ticks: Array) -> Array:
    """The spectrum in each half of each tick, as (ticks - 1, 2 * bands)."""
    halves = np.interp(np.arange(2 * len(ticks) - 1) / 2, np.arange(len(ticks)), ticks)
    return means_between(features.bands, halves - _EARLY).reshape(len(ticks) - 1, -1)


def harmony_changes(chroma: Array, width: int) -> Array:
    """Per tick, how much the notes of the `width` ticks after it differ from those before."""
    total = np.zeros(len(chroma))
    if len(chroma) > 2 * width:
        floor = _FLOOR * np.linalg.norm(chroma, axis=1).mean() + TINY
        before, after = (
            side / (np.linalg.norm(side, axis=1, keepdims=True) + floor)
            for side in either_side(chroma, width)
        )
        total[width : len(chroma) - width + 1] = ((after - before) ** 2).sum(axis=1)
    return total


def either_side(values: Array, width: int) -> tuple[Array, Array]:
    """The means of the `width` rows before and after each row that has as many on both sides."""
    totals = np.cumsum(np.pad(values, ((1, 0), (0, 0))), axis=0)
    means = (totals[width:] - totals[:-width]) / width
    return means[:-width], means[width:]


def fold(values: Array, places: Array, per_bar: int) -> Array:
    """The mean of the values at each place in the bar."""
    counts = np.bincount(places, minlength=per_bar)
    return np.bincount(places, values, per_bar) / np.maximum(1, counts)


def _standing_out(values: Array) -> Array:
    """Less their local mean, and scaled so that the rows nearby are about one long."""
    values = values - uniform_filter1d(values, _ARRANGEMENT_TICKS, axis=0)
    energy = uniform_filter1d((values**2).sum(axis=1), _ARRANGEMENT_TICKS).clip(0)
    return values / np.sqrt(energy + _FLOOR**2 * energy.mean() + TINY)[:, None]
