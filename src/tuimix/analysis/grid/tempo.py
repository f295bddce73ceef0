"""One tempo for the whole song: which it is, exactly, and whether the song keeps to it."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from tuimix.analysis.grid.features import FRAME_RATE, RATE, GridFeatures
from tuimix.analysis.grid.tracking import FPS, Tracking
from tuimix.audio.spectrum import TINY, Array, frames_of, hann, pool

_HARMONICS = np.array([1, 2, 3, 4])
# Trackers are fooled by triplets and by three-three-two rhythms.
_MISHEARD = (2 / 3, 3 / 4, 4 / 3, 3 / 2)
_WINDOW_SECONDS = 6.0
_REPEAT_SECONDS = 100


@dataclass(frozen=True)
class Pulse:
    # Seconds per beat.
    period: float
    # From 0 to 1: how well the attacks keep to that period from start to end.
    coherence: float
    # Whether the waveform itself recurs, as it does when a sequencer plays samples.
    repeats: bool


def find_pulse(features: GridFeatures, tracking: Tracking, beats_per_bar: int) -> Pulse:
    spectrum = _onset_spectrum(features.onsets)
    likeness = _self_likeness(features.bands)
    best, best_score = 0.5, -np.inf
    for rough, share in _tracked_periods(tracking.beats):
        for ratio in (1, *_MISHEARD):
            period = _sharpen(spectrum, rough * ratio)
            score = _bar_likeness(likeness, period, beats_per_bar) * (
                1 + 0.4 * share * (ratio == 1)
            )
            score *= _beat_strength(tracking, period) ** 0.25
            if score > best_score:
                best, best_score = period, score
    duration = features.end - features.start
    exact = _repeat_period(features, best, beats_per_bar)
    # Sequencers are set to round tempi, which is worth more than the last digits measured.
    period = _rounded(exact, 0.0005 / duration) if exact else _rounded(best, 0.02 / duration)
    return Pulse(period, coherence(features, period), exact is not None)


def likely_metre(features: GridFeatures, tracking: Tracking) -> int:
    """Three or four beats to the bar: the tracker's word, else the lag that repeats best."""
    if len(tracking.beats) < 12:
        return 4
    if len(tracking.places):
        return int(tracking.places.max()) + 1
    likeness, period = _self_likeness(features.bands), _tracked_periods(tracking.beats)[0][0]
    period = _sharpen(_onset_spectrum(features.onsets), period)
    three, four = (_bar_likeness(likeness, period, metre) for metre in (3, 4))
    return 3 if three > 1.1 * four else 4


def coherence(features: GridFeatures, period: float) -> float:
    local = local_pulses(features.onsets, FRAME_RATE, period)
    weight = np.abs(local).sum(axis=0)
    return float(np.abs(local.sum(axis=0)) @ weight / (weight @ weight + TINY))


def local_pulses(curve: Array, rate: float, period: float) -> Array:
    """The beat's harmonics in each few seconds of a curve, as complex (windows, harmonics)."""
    turns = np.arange(len(curve))[:, None] / rate / period * _HARMONICS
    width = min(len(curve), round(_WINDOW_SECONDS * rate))
    return pool((curve - curve.mean())[:, None] * np.exp(-2j * np.pi * turns), width)


def first_beat(tracking: Tracking, period: float) -> float:
    """When a steady pulse that best fits the tracker's curve first strikes, in seconds."""
    steps = 100
    place = (np.arange(len(tracking.beat_curve)) / FPS / period % 1 * steps).astype(int) % steps
    counts = np.bincount(place, minlength=steps).astype(float)
    totals = np.bincount(place, tracking.beat_curve, steps)
    smooth = [np.convolve(np.tile(x, 3), hann(8), "same")[steps:-steps] for x in (totals, counts)]
    return float(np.argmax(smooth[0] / (smooth[1] + TINY)) / steps * period)


def _tracked_periods(beats: Array) -> list[tuple[float, float]]:
    """The commonest beat lengths that the tracker heard, each with its share of the time."""
    span = min(4, len(beats) - 1)
    if span < 1:
        return [(0.5, 1.0)]
    lengths = (beats[span:] - beats[:-span]) / span
    total = lengths.sum()
    found: list[tuple[float, float]] = []
    while len(lengths) and len(found) < 3:
        trials = np.percentile(lengths, np.arange(101))
        near = np.abs(np.log(lengths / trials[:, None])) < 0.025
        group = near[np.argmax(near @ lengths)]
        if found and lengths[group].sum() < 0.1 * total:
            break
        found.append((float(np.median(lengths[group])), float(lengths[group].sum() / total)))
        lengths = lengths[~group]
    return found


def _onset_spectrum(onsets: Array) -> Array:
    size = scipy.fft.next_fast_len(max(32 * len(onsets), 1 << 16) // 2, real=True) * 2
    return np.abs(scipy.fft.rfft(onsets - onsets.mean(), size))


def _sharpen(spectrum: Array, rough: float) -> float:
    """The period near a rough one whose harmonics are strongest in the attacks."""
    bins_per_hertz = 2 * (len(spectrum) - 1) / FRAME_RATE
    hertz = np.arange(0.98 / rough, 1.02 / rough, 1 / bins_per_hertz / 8)
    harmonics = hertz[:, None] * np.array([1, 2, 3, 4, 6, 8]) * bins_per_hertz
    strength = np.interp(harmonics, np.arange(len(spectrum)), spectrum) ** 2
    return float(1 / hertz[strength.sum(axis=1).argmax()])


def _self_likeness(bands: Array) -> Array:
    """By lag in frames, how alike the attacks in each band are to themselves."""
    rise = np.maximum(0, bands[2:] - bands[:-2])
    rise = pool(rise - rise.mean(axis=0), 3, axis=1)
    size = scipy.fft.next_fast_len(2 * len(rise), real=True)
    energy = (np.abs(scipy.fft.rfft(rise, size, axis=0)) ** 2).sum(axis=1)
    likeness = scipy.fft.irfft(energy, size)[: len(rise)] / np.arange(len(rise), 0, -1)
    return likeness[: len(rise) * 3 // 4] / (likeness[0] + TINY)


def _bar_likeness(likeness: Array, period: float, beats_per_bar: int) -> float:
    lags = np.round(np.array([1, 2, 4]) * beats_per_bar * period * FRAME_RATE).astype(int)
    peaks = [likeness[max(0, lag - 2) : lag + 3].max() for lag in lags if lag < len(likeness)]
    return max(0.0, float(np.mean(peaks or [0]))) + 0.05


def _beat_strength(tracking: Tracking, period: float) -> float:
    return float(np.abs(local_pulses(tracking.beat_curve, FPS, period)[:, :2]).sum() + TINY)


def _repeat_period(features: GridFeatures, period: float, beats_per_bar: int) -> float | None:
    """The period to a fraction of a sample, if the waveform recurs at multiples of the bar."""
    mono = features.mono[int(features.start * RATE) : int(features.end * RATE)]
    middle = max(0, len(mono) - _REPEAT_SECONDS * RATE) // 2
    mono = mono[middle : middle + _REPEAT_SECONDS * RATE]
    bar = period * beats_per_bar * RATE
    multiples = np.arange(1, min(32, int(0.7 * len(mono) / bar)) + 1)
    if len(multiples) < 2:
        return None
    size = scipy.fft.next_fast_len(len(mono) + int(multiples[-1] * bar * 1.01), real=True)
    energy = np.abs(scipy.fft.rfft(mono, size)) ** 2
    # Whitened, or held notes would hide the narrow peak that a true repeat gives.
    envelope = frames_of(energy, 256, 128).mean(axis=-1)
    energy /= np.repeat(envelope, 128)[: len(energy)] + 1e-6 * envelope.mean() + TINY
    echo = scipy.fft.irfft(energy, size)
    trials = bar + np.arange(-0.002 * bar, 0.002 * bar, 0.25 / multiples[-1])
    lags = trials[:, None] * multiples
    whole = lags.astype(int)
    strength = (echo[whole] + (echo[whole + 1] - echo[whole]) * (lags - whole)).mean(axis=1)
    if strength.max() < max(0.02 * echo[0], 5 * strength.std()):
        return None
    return float(trials[strength.argmax()] / beats_per_bar / RATE)


def _rounded(period: float, tolerance: float) -> float:
    bpm = 60 / period
    for step in (1, 0.5):
        if abs((near := round(bpm / step) * step) / bpm - 1) < min(tolerance, 0.001):
            return 60 / near
    return period
