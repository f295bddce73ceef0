"""Cutting a song into segments: loop-length stretches that start on a downbeat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy.fft

from tuimix.analysis.grid.cues import timbre_between
from tuimix.analysis.grid.downbeat import arrangement_changes
from tuimix.analysis.grid.features import GridFeatures, means_between
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.spectrum import TINY, Array, cut, hann
from tuimix.music import Grid

# A segment of people playing is used when its length is this near to the song's usual one.
TEMPO_SLACK = 0.04
# Nor may any of its beats be further than this share from the usual one.
_BEAT_SLACK = 0.2
# A bar whose beats differ by more than this share holds a stop or a cut: for a machine, and people.
_STEADY_BEAT_SLACK, _PLAYED_BEAT_SLACK = 0.12, 0.35
# A machine's beats are within this many seconds of their places.
_EXACTLY = 0.001
# The share of the vote for a phrase's first bar that goes to the bar that opens the music.
_OPENING_VOTE = 0.25
# A shorter phrase is taken if its harmony comes round within this of the best, as a correlation.
_NEARLY_AS_ALIKE = 0.06
# A segment's shift is believed if its match stands this many deviations high, and gains this much.
_MATCH_PEAK, _MATCH_GAIN = 6, 1.02
# A segment that the end of the file cuts into by more than this share is dropped.
LEAST_INSIDE = 0.97
# What bounds the time and memory that a long recording takes.
_MOST_SEGMENTS, _MOST_SECONDS = 128, 340


@dataclass(frozen=True)
class Segment:
    # In frames of the song.
    start: int
    # When its beats fall, the next segment's first included, in seconds from its start.
    beats: tuple[float, ...]
    is_steady: bool = True


def joined(segments: Sequence[Segment]) -> Segment:
    """Segments in a row, as one."""
    beats = [0.0]
    for segment in segments:
        beats += [beats[-1] + beat for beat in segment.beats[1:]]
    return Segment(segments[0].start, tuple(beats))


def cut_segments(
    features: GridFeatures, grid: Grid, rate: int, bars: int, hint: float | None = None
) -> list[Segment]:
    """Every segment of the song, in order. `hint` is a time at which one probably starts.

    No segment holds an odd bar. One at another tempo than the song's is not steady.
    """
    count, period = bars * grid.beats_per_bar, 60 / grid.bpm
    even = tuple(np.arange(count + 1) * period)
    beats, segments = np.array(grid.beats), []
    beats = np.append(beats, beats[-1] + np.diff(beats)[-1]) if len(beats) > 1 else beats
    lines = np.searchsorted(beats, grid.downbeats)
    changes = _arrangement_changes(features, grid) if bars > 1 else np.zeros(len(lines))
    for run in _whole_bars(grid, beats, lines):
        starts = beats[lines[run]]
        if hint is not None and starts[0] - period < hint < starts[-1] + period:
            opening = hint
        else:
            opening = max(features.start, starts[0]) + period
        first = _first_bar(changes[run], np.abs(starts - opening).argmin(), bars)
        for line in lines[run][first : max(0, len(run) - bars + 1) : bars]:
            own = beats[line : line + count + 1] - beats[line]
            if beats[line] + LEAST_INSIDE * own[-1] > features.duration:
                continue
            if grid.steady and np.abs(own - even).max() < _EXACTLY:
                segments.append(Segment(round(beats[line] * rate), even))
                continue
            in_time = not grid.steady and abs(own[-1] / even[-1] - 1) < TEMPO_SLACK
            is_even = np.abs(np.diff(own) / period - 1).max() < _BEAT_SLACK
            segments.append(
                Segment(round(beats[line] * rate), tuple(own), bool(in_time and is_even))
            )
    if not any(segment.is_steady for segment in segments):
        # Music with no beat to speak of, or a clip that is barely one segment long.
        starts = [segment.start for segment in segments] or [
            round(min(grid.downbeats, default=0) * rate)
        ]
        latest = max(0, round((features.duration - even[-1]) * rate))
        return [Segment(min(start, latest), even) for start in starts]
    return segments


def segment_length(grid: Grid, bars: int, rate: int) -> int:
    """In frames. People's segments are all cut long enough for the slowest of them."""
    return round(grid.frames(bars, rate) * (1 if grid.steady else 1 + TEMPO_SLACK))


def segments_to_shortlist(segments: list[Segment], segment_seconds: float) -> Array:
    """The indexes of the steady segments or, of a long recording, of evenly spread runs of them."""
    steady = np.flatnonzero([segment.is_steady for segment in segments])
    most = min(_MOST_SEGMENTS, max(8, int(_MOST_SECONDS / segment_seconds)))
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
    return next(bars for bars in lags if likeness[bars] > max(likeness.values()) - _NEARLY_AS_ALIKE)


def _whole_bars(grid: Grid, beats: Array, lines: Array) -> list[Array]:
    """The indexes of each run of bars that have all their beats, and no stop or cut."""
    slack, whole = _STEADY_BEAT_SLACK if grid.steady else _PLAYED_BEAT_SLACK, []
    for bar, (first, end) in enumerate(pairwise([*lines, len(beats) - 1])):
        lengths = np.diff(beats[first : end + 1])
        if len(lengths) == grid.beats_per_bar and np.ptp(lengths) < slack * np.median(lengths):
            whole.append(bar)
    runs = np.split(np.array(whole, int), np.flatnonzero(np.diff(whole) > 1) + 1)
    return [run for run in runs if len(run)]


def _arrangement_changes(features: GridFeatures, grid: Grid) -> Array:
    """For each downbeat, how plainly parts enter or leave there."""
    beats = np.array(grid.beats)
    if len(beats) < 2:
        return np.zeros(len(grid.downbeats))
    changes = arrangement_changes(timbre_between(features, beats), grid.beats_per_bar)
    return changes[np.minimum(np.searchsorted(beats, grid.downbeats), len(changes) - 1)]


def _first_bar(changes: Array, opening: np.integer, bars: int) -> int:
    """Which of a run's first few bars starts a phrase. The bar `opening` probably starts one."""
    if len(changes) <= bars:
        return 0
    votes = np.bincount(np.arange(len(changes)) % bars, changes, bars)
    votes = votes / (votes.sum() + TINY)
    votes[opening % bars] += _OPENING_VOTE
    return int(votes.argmax())


def line_up(mixture: Mixture, segments: list[Segment], length: int) -> list[Segment]:
    """Shift each segment by the sample or two that make its waveform repeat the others' exactly.

    A bar is rarely a whole number of samples, and one sample's error spoils a hi-hat's cancelling.
    """
    reach = max(2, mixture.rate // 11025)
    size = 2 * scipy.fft.next_fast_len(min(length, 2 * mixture.rate) // 2, real=True)
    turns = np.outer(np.arange(size // 2 + 1), np.arange(-reach, reach + 1)) / size
    shifts = np.exp(2j * np.pi * turns).astype(np.complex64)
    spectra = []
    for segment in segments:
        spectrum = scipy.fft.rfft(
            cut(mixture.audio, segment.start, size) @ mixture.weights * hann(size)
        )
        spectra.append(spectrum / (np.abs(spectrum) + np.float32(1e-2)))
    # Each segment is matched to those before it, and then again to all the others.
    chosen, template = [reach] * len(segments), np.zeros(size // 2 + 1, np.complex64)
    for again in (False, True):
        for index, spectrum in enumerate(spectra):
            template -= again * spectrum * shifts[:, chosen[index]]
            match = ((spectrum * template.conj()) @ shifts).real
            if match.max() > max(
                _MATCH_PEAK * np.linalg.norm(template), _MATCH_GAIN * match[chosen[index]]
            ):
                chosen[index] = int(match.argmax())
            template += spectrum * shifts[:, chosen[index]]
    pairs = zip(segments, chosen, strict=True)
    return [replace(segment, start=segment.start + shift - reach) for segment, shift in pairs]
