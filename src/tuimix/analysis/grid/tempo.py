"""One tempo for a stretch of a song: which it is, exactly, and whether the music keeps to it."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from tuimix.analysis.grid.features import FRAME_RATE, RATE, GridFeatures
from tuimix.analysis.grid.splices import Splice, find_splices, unspliced
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import TINY, Array, frames_of, hann

# Trackers are fooled by triplets and by three-three-two rhythms, and hear seven eighths as three
# or four beats. Each ratio of the true beat to theirs, with the bars that it could be part of.
_ANY_BAR = (4, 3, 5, 3.5, 7, 4.5)
_MISHEARD = {
    1: _ANY_BAR,
    2 / 3: (4, 3, 4.5),
    3 / 4: (4,),
    4 / 3: (4, 3),
    3 / 2: (4,),
    6 / 7: (3.5,),
    8 / 7: (3.5,),
}
# How much more a tempo counts for being the tracker's all through, or the file's own.
_TRACKED_BONUS, _STATED_BONUS = 0.4, 0.4
# Bars that aren't in four count for this much.
_ODD_BAR_WEIGHT = 0.9
# The power of the beat's strength in a tempo's score. It only settles near ties.
_STRENGTH_POWER = 0.25
# Keeps music that never repeats from scoring nothing at any tempo.
_LIKENESS_FLOOR = 0.05
# Tracked beat lengths within this share of each other are one tempo. It counts from this share of
# the time, and so many tempi are tried.
_SAME_TEMPO, _LEAST_SHARE, _MOST_TEMPI = 0.025, 0.1, 3
# The multiples of the beat's rate that are followed through a song, and that fix its tempo.
_HARMONICS, _SHARP_HARMONICS = np.array([1, 2, 3, 4]), np.array([1, 2, 3, 4, 6, 8])
# In seconds: the pulse's phase is taken over a few bars, and the rough tempo over stretches that
# are short enough for most to hold no splice.
_PHASE_SECONDS, _ROUGH_SECONDS = 6.0, 16.0
# How far the true period may be from the tracker's, and from the rough one, as shares.
_TRACKED_ERROR, _ROUGH_ERROR = 0.02, 0.002
# A repeat of the waveform is looked for in this many seconds, up to so many bars on. It must hold
# this share of the energy, and stand so many deviations high.
_REPEAT_SECONDS, _REPEAT_BARS, _LEAST_REPEAT, _REPEAT_PEAK = 100, 32, 0.02, 5
# A lag may take up this share of the sound, so that enough of it overlaps.
_REPEAT_REACH = 0.7
# The seconds by which a round tempo may drift over the song and still be taken: if the waveform
# repeats, and if only the attacks do.
_EXACT_DRIFT, _ATTACK_DRIFT = 0.0005, 0.02
# The coherence from which there is one tempo: if the waveform repeats, and if only the attacks do.
LEAST_COHERENCE, _PLAYED_COHERENCE = 0.6, 0.93


@dataclass(frozen=True)
class Periodicity:
    # Seconds per beat.
    period: float
    # From 0 to 1: how well the attacks keep to that period from start to end.
    coherence: float
    # Whether the waveform itself recurs, as it does when a sequencer plays samples.
    repeats: bool = False
    splices: tuple[Splice, ...] = ()

    @property
    def is_steady(self) -> bool:
        return self.coherence > (LEAST_COHERENCE if self.repeats else _PLAYED_COHERENCE)


def find_pulse(features: GridFeatures, tracking: Tracking) -> Periodicity:
    rough, beats_per_bar = _rough_period(features, tracking)
    exact = _repeat_period(features, rough, beats_per_bar)
    splices = find_splices(features, tracking, exact or rough, exact is not None)
    duration = max(1.0, features.end - max(0, features.start))
    # Sequencers are set to round tempi, which is worth more than the last digits measured.
    if exact:
        period = _rounded(exact, _EXACT_DRIFT / duration)
    else:
        spectrum = _spectrum(unspliced(features.onsets, FRAME_RATE, splices, rough))
        period = _rounded(_sharpen(spectrum, rough, _ROUGH_ERROR), _ATTACK_DRIFT / duration)
    onsets = unspliced(features.onsets, FRAME_RATE, splices, period)
    return Periodicity(period, coherence(onsets, period), exact is not None, splices)


def coherence(onsets: Array, period: float) -> float:
    local = local_pulses(onsets, FRAME_RATE, period)
    kept, weight = np.abs(local.sum(axis=0)), np.abs(local).sum(axis=0)
    # A stop of half a beat turns the odd harmonics over, and leaves the even ones.
    choices = (slice(None), slice(1, None, 2))
    return max(float(kept[n] @ weight[n] / (weight[n] @ weight[n] + TINY)) for n in choices)


def local_pulses(
    curve: Array, rate: float, period: float, seconds: float = _PHASE_SECONDS, overlap: int = 1
) -> Array:
    """The beat's harmonics in each few seconds of a curve, as complex (windows, harmonics)."""
    width = min(len(curve), round(seconds * rate))
    hop = max(1, width // overlap)
    windows = sliding_window_view(curve - curve.mean(), width)[::hop]
    turn = -2j * np.pi * _HARMONICS / rate / period
    starts = np.arange(len(windows))[:, None] * hop
    return windows @ np.exp(np.arange(width)[:, None] * turn) * np.exp(starts * turn)


def first_beat(beat_curve: Array, period: float) -> float:
    """When a steady pulse that best fits a tracker's curve first strikes, in seconds."""
    steps = 100
    place = (np.arange(len(beat_curve)) / FPS / period % 1 * steps).astype(int) % steps
    counts = np.bincount(place, minlength=steps).astype(float)
    totals = np.bincount(place, beat_curve, steps)
    smooth = [np.convolve(np.tile(x, 3), hann(8), "same")[steps:-steps] for x in (totals, counts)]
    return float(np.argmax(smooth[0] / (smooth[1] + TINY)) / steps * period)


def tracked_periods(beats: Array) -> list[tuple[float, float]]:
    """The commonest beat lengths that the tracker heard, each with its share of the time."""
    span = min(4, len(beats) - 1)
    if span < 1:
        return [(0.5, 1.0)]
    lengths = (beats[span:] - beats[:-span]) / span
    total = lengths.sum()
    found: list[tuple[float, float]] = []
    while len(lengths) and len(found) < _MOST_TEMPI:
        trials = np.percentile(lengths, np.arange(101), method="nearest")
        near = np.abs(np.log(lengths / trials[:, None])) < _SAME_TEMPO
        group = near[np.argmax(near @ lengths)]
        if found and lengths[group].sum() < _LEAST_SHARE * total:
            break
        found.append((float(np.median(lengths[group])), float(lengths[group].sum() / total)))
        lengths = lengths[~group]
    return found


def _rough_period(features: GridFeatures, tracking: Tracking) -> tuple[float, float]:
    """The beat's length at which the attacks best repeat from bar to bar, and that bar's beats."""
    spectrum = _spectrum(features.onsets, round(_ROUGH_SECONDS * FRAME_RATE))
    likeness = _self_likeness(features.rises)
    trials = [
        (period * ratio, bars, _TRACKED_BONUS * share * (ratio == 1))
        for period, share in tracked_periods(tracking.beats)
        for ratio, bars in _MISHEARD.items()
    ]
    if features.stated.bpm:
        trials.append((60 / features.stated.bpm, _ANY_BAR, _STATED_BONUS))
    scores = {}
    for rough, bars, bonus in trials:
        period = _sharpen(spectrum, rough, _TRACKED_ERROR)
        strength = np.abs(local_pulses(tracking.beat_curve, FPS, period)[:, :2]).sum()
        for beats in bars:
            weight = (1 + bonus) * strength**_STRENGTH_POWER
            weight *= 1 if beats == 4 else _ODD_BAR_WEIGHT
            scores[period, beats] = weight * _bar_likeness(likeness, period * beats)
    return max(scores, key=lambda trial: scores[trial])


def _spectrum(onsets: Array, width: int | None = None) -> Array:
    """The attacks' power by frequency, finely sampled: of all of them, or summed over stretches."""
    onsets = onsets - onsets.mean()
    rows = frames_of(onsets, width, width // 2) if width and width < len(onsets) else onsets[None]
    size = scipy.fft.next_fast_len(max(16 * rows.shape[1], 1 << 15), real=True) * 2
    powers = (np.abs(scipy.fft.rfft(row, size)) ** 2 for row in rows)
    return sum(powers, np.zeros(size // 2 + 1))


def _sharpen(spectrum: Array, rough: float, error: float) -> float:
    """The period near a rough one whose harmonics are strongest in the attacks."""
    bins_per_hertz = 2 * (len(spectrum) - 1) / FRAME_RATE
    hertz = np.arange((1 - error) / rough, (1 + error) / rough, 1 / bins_per_hertz / 8)
    harmonics = hertz[:, None] * _SHARP_HARMONICS * bins_per_hertz
    strength = np.interp(harmonics, np.arange(len(spectrum)), spectrum)
    return float(1 / hertz[strength.sum(axis=1).argmax()])


def _self_likeness(rises: Array) -> Array:
    """By lag in frames, how alike the attacks in each band are to themselves."""
    size = scipy.fft.next_fast_len(2 * len(rises), real=True)
    energy = (np.abs(scipy.fft.rfft(rises - rises.mean(axis=0), size, axis=0)) ** 2).sum(axis=1)
    likeness = scipy.fft.irfft(energy, size)[: len(rises)] / np.arange(len(rises), 0, -1)
    return likeness[: len(rises) * 3 // 4] / (likeness[0] + TINY)


def _bar_likeness(likeness: Array, bar: float) -> float:
    lags = np.round(np.array([1, 2, 4]) * bar * FRAME_RATE).astype(int)
    peaks = [likeness[max(0, lag - 2) : lag + 3].max() for lag in lags if lag < len(likeness)]
    return max(0.0, float(np.mean(peaks or [0]))) + _LIKENESS_FLOOR


def _repeat_period(features: GridFeatures, period: float, beats_per_bar: float) -> float | None:
    """The period to a fraction of a sample, if the waveform recurs at multiples of the bar."""
    mono = features.mono[max(0, int(features.start * RATE)) : max(0, int(features.end * RATE))]
    middle = max(0, len(mono) - _REPEAT_SECONDS * RATE) // 2
    mono = mono[middle : middle + _REPEAT_SECONDS * RATE]
    bar = period * beats_per_bar * RATE
    multiples = np.arange(1, min(_REPEAT_BARS, int(_REPEAT_REACH * len(mono) / bar)) + 1)
    if len(multiples) < 2:
        return None
    size = scipy.fft.next_fast_len(len(mono) + int(multiples[-1] * bar * 1.01), real=True)
    energy = np.abs(scipy.fft.rfft(mono, size)) ** 2
    # Whitened, or held notes would hide the narrow peak that a true repeat gives.
    envelope = frames_of(energy, 256, 128).mean(axis=-1)
    energy /= np.repeat(envelope, 128)[: len(energy)] + 1e-6 * envelope.mean() + TINY
    echo = scipy.fft.irfft(energy, size)
    trials = bar + np.arange(-_ROUGH_ERROR * bar, _ROUGH_ERROR * bar, 0.25 / multiples[-1])
    lags = trials[:, None] * multiples
    whole = lags.astype(int)
    strength = (echo[whole] + (echo[whole + 1] - echo[whole]) * (lags - whole)).mean(axis=1)
    if strength.max() < max(_LEAST_REPEAT * echo[0], _REPEAT_PEAK * strength.std()):
        return None
    return float(trials[strength.argmax()] / beats_per_bar / RATE)


def _rounded(period: float, tolerance: float) -> float:
    bpm = 60 / period
    for step in (1, 0.5):
        if abs((near := round(bpm / step) * step) / bpm - 1) < min(tolerance, _ROUGH_ERROR / 2):
            return 60 / near
    return period
