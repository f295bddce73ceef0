"""Where a voice or a lead rests: its lines, and the best places to cut near two bar lines."""

from typing import NamedTuple

import numpy as np

from tuimix.audio.spectrum import TINY, Array, band_bank, band_edges, banded_magnitudes, hann
from tuimix.music import Audio

# How far from its bar line a tile may begin or end.
REACH_SECONDS = 2.2
_STEPS_A_SECOND, _WINDOW_STEPS, _BANDS = 100, 3, 64
# The vowels lie between the first two, and an "s" between the last two.
_VOICE_HERTZ = (150, 4000, 10000)
# An "s" is no pause. In dB, it counts a little less than a vowel, and is at most so far under one.
_HISS_COUNTS_DB, _FAINTEST_HISS_DB = -3, -12
# In dB under the singing: what is as good as silence, and what is no longer a word.
_SILENT_DB, _RESTING_DB = 30, 20
# The singing's level is this percentile of the seconds around, and never so far under the loudest.
_SINGING, _AROUND_SECONDS, _QUIETEST_SINGING_DB = 85, 5, 10
# Smoothed over this long, a breath stays deep, and the stop of a "t" does not.
_BREATH_SECONDS, _STOP_SECONDS = 0.08, 0.02
# A line starts afresh, so a pause gains so many dB from the attacks of the moment after it.
_FRESH_DB, _FRESH_SECONDS = 4, 0.4
# What a cut loses, in dB, for the seconds of singing between it and its bar line, and their square.
# A pause after the bar line costs more: it is often only the one after a line's first word.
_EARLY_DB, _LATE_DB, _MOVED_SQUARED_DB = 3, 7, 5
# And for each second in which a looping tile would sing two lines at once.
_DOUBLED_DB = 4
# A line's quiet first consonant, and the time that its last word is left to ring.
_BEFORE_SECONDS, _RING_SECONDS = 0.12, 0.5
# A stretch of so many seconds is two lines if it has a pause that is worth so many dB.
_SPLITS = ((1.5, 3.5, 6, 10), (42, 30, 20, 0))
_SHORTEST_LINE_SECONDS, _SHORTEST_SHOUT_SECONDS, _PLAIN_REST_SECONDS = 0.8, 0.2, 0.45


class Line(NamedTuple):
    """In seconds."""

    start: float
    end: float


class Phrasing:
    """How one part breathes. Times are seconds into its audio."""

    def __init__(self, audio: Audio, rate: int) -> None:
        hop = round(rate / _STEPS_A_SECOND)
        self._rate = rate / hop
        bands, high = _voice_bands(audio, rate, hop)
        vowels, hiss = (20 * np.log10(each.sum(axis=1) + TINY) for each in (bands, high))
        singing = self._singing(vowels)
        hissing = np.maximum(self._singing(hiss), singing + _FAINTEST_HISS_DB) - _HISS_COUNTS_DB
        self._quiet = np.minimum(singing - vowels, hissing - hiss).clip(0, _SILENT_DB)
        self._stops = self._smoothed(self._quiet, _STOP_SECONDS)
        self._breaths = self._smoothed(self._quiet, _BREATH_SECONDS)
        self._sung = np.cumsum(1 - (self._quiet / _RESTING_DB).clip(0, 1)) / self._rate
        self._worth = self._breaths + _FRESH_DB * self._attacks_after(bands, singing)
        around = np.pad(self._breaths, 1)
        self._pauses = np.flatnonzero((self._breaths >= around[:-2]) & (self._breaths > around[2:]))

    def around(self, first: float, last: float, reach: float, *, rests_only: bool) -> Line:
        """The whole lines that belong between two bar lines, within `reach` seconds of each.

        Where there is no rest, the quietest place is taken, or with `rests_only` the bar line.
        """
        (starts, early, before), (ends, late, after) = (
            self._cuts_near(at, reach, rests_only) for at in (first, last)
        )
        doubled = (after - before[:, None]).clip(0)
        worth = early[:, None] + late - _DOUBLED_DB * doubled
        start, end = np.unravel_index(worth.argmax(), worth.shape)
        return Line(
            self._start_at(starts[start], first, reach), self._end_at(ends[end], last, reach)
        )

    def cut_near(self, seconds: float, reach: float, *, rests_only: bool) -> float:
        """Where the line begins that belongs after a bar line."""
        steps, worth, _ = self._cuts_near(seconds, reach, rests_only)
        return self._start_at(steps[worth.argmax()], seconds, reach)

    def lines(self) -> list[Line]:
        """In order, each from its first consonant until it has rung out or the next begins."""
        sung = np.flatnonzero(self._stops < _RESTING_DB)
        rests = np.flatnonzero(np.diff(sung) > _PLAIN_REST_SECONDS * self._rate)
        found = [
            line
            for run in np.split(sung, rests + 1)
            if len(run) and self._sung[run[-1]] - self._sung[run[0]] > _SHORTEST_SHOUT_SECONDS
            for line in self._split(int(run[0]), int(run[-1]))
        ]
        starts = [self._opening(first) for first, _ in found]
        nexts = [*starts[1:], len(self._quiet) - 1]
        return [
            Line(start / self._rate, min(following / self._rate, last / self._rate + _RING_SECONDS))
            for start, (_, last), following in zip(starts, found, nexts, strict=False)
        ]

    def _split(self, first: int, last: int) -> list[tuple[int, int]]:
        least = _SHORTEST_LINE_SECONDS * self._rate
        inside = self._pauses[(self._pauses > first + least) & (self._pauses < last - least)]
        if len(inside):
            best = int(inside[self._worth[inside].argmax()])
            if self._worth[best] > np.interp((last - first) / self._rate, *_SPLITS):
                return self._split(first, best) + self._split(self._extent(best)[1], last)
        return [(first, last)]

    def _cuts_near(self, at: float, reach: float, rests_only: bool) -> tuple[Array, Array, Array]:
        """The steps at which one could cut, their worth, and the sung seconds from `at` to each."""
        line = self._step(at)
        steps = self._pauses[np.abs(self._pauses - line) < reach * self._rate]
        steps = np.append(steps[self._breaths[steps] > _RESTING_DB * rests_only], line)
        moved = self._sung[steps] - self._sung[line]
        cost = np.maximum(-_EARLY_DB * moved, _LATE_DB * moved) + _MOVED_SQUARED_DB * moved**2
        return steps, self._worth[steps] - cost, moved

    def _start_at(self, pause: int, bar_line: float, reach: float) -> float:
        line = self._step(bar_line)
        opening = self._opening(pause)
        if pause == line or (self._extent(pause)[0] <= line <= opening):
            return bar_line
        return float(np.clip(opening / self._rate, bar_line - reach, bar_line + reach))

    def _end_at(self, pause: int, bar_line: float, reach: float) -> float:
        line, opening = self._step(bar_line), self._opening(pause)
        rung = self._extent(pause)[0] + _RING_SECONDS * self._rate
        if (pause == line and self._breaths[line] < _RESTING_DB) or rung <= line <= opening:
            return bar_line
        # Inside its bars, a word may ring for as long as it likes.
        end = min(opening, max(rung, line))
        return float(np.clip(end / self._rate, bar_line - reach, bar_line + reach))

    def _extent(self, pause: int) -> tuple[int, int]:
        """The first and the last step of the rest, or else of the dip, that a pause lies in."""
        near = self._steps(_BREATH_SECONDS)
        low = max(0, pause - near)
        deepest = low + int(self._stops[low : pause + near + 1].argmax())
        louder = np.flatnonzero(self._stops < min(_RESTING_DB, 0.8 * self._stops[deepest]))
        first = louder[louder < deepest].max(initial=-1) + 1
        return int(first), int(louder[louder > deepest].min(initial=len(self._stops)) - 1)

    def _opening(self, pause: int) -> int:
        """The quietest step just before the singing that follows a pause."""
        first, last = self._extent(pause)
        lead = self._steps(_BEFORE_SECONDS)
        earliest = max(first, last - lead)
        return earliest + int(self._stops[earliest : last + 1].argmax())

    def _singing(self, levels: Array) -> Array:
        second = self._steps(1)
        centres, half = np.arange(0, len(levels) + second, second), _AROUND_SECONDS * second
        local = [np.percentile(levels[max(0, at - half) : at + half], _SINGING) for at in centres]
        least = np.percentile(levels, 98) - _QUIETEST_SINGING_DB
        # Digital silence is no singing, even where there is nothing else.
        least = max(least, levels.max() - 2 * _SILENT_DB, 20 * np.log10(TINY) + _SILENT_DB)
        return np.interp(np.arange(len(levels)), centres, np.maximum(local, least))

    def _attacks_after(self, bands: Array, singing: Array) -> Array:
        """About one for each syllable's worth of new sound."""
        lag = 2 * self._steps(_STOP_SECONDS)
        bands = np.stack([self._smoothed(band, _STOP_SECONDS) for band in bands.T], axis=1)
        rises = (bands - np.pad(bands, ((lag, 0), (0, 0)), "edge")[:-lag]).clip(0).sum(axis=1)
        total = np.cumsum(rises / 10 ** (singing / 20)) / (2.5 * lag)
        ahead = self._steps(_FRESH_SECONDS)
        return np.asarray(np.pad(total, (0, ahead), "edge")[ahead:] - total)

    def _smoothed(self, curve: Array, seconds: float) -> Array:
        half = self._steps(3 * seconds)
        bell = np.exp(-0.5 * np.linspace(-3, 3, 2 * half + 1) ** 2)
        # Rounded, so that silence is flat.
        return np.convolve(np.pad(curve, half, "edge"), bell / bell.sum(), "valid").round(6)

    def _steps(self, seconds: float) -> int:
        return round(seconds * self._rate)

    def _step(self, seconds: float) -> int:
        return min(max(self._steps(seconds), 0), len(self._quiet) - 1)


def _voice_bands(audio: Audio, rate: int, hop: int) -> tuple[Array, Array]:
    """(steps, bands) of magnitudes: of the vowels, and of the hiss above them."""
    size = 2 * (_WINDOW_STEPS * hop // 2)
    bins = size // 2 + 1
    bands = banded_magnitudes(audio[:, 0] + audio[:, 1], hann(size), hop, band_bank(bins, _BANDS))
    low, middle, high = np.searchsorted(band_edges(bins, _BANDS) * rate / size, _VOICE_HERTZ)
    return bands[:, low:middle], bands[:, middle:high]
