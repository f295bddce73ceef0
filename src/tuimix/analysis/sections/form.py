"""A song's form: its bars, its phrases, and where its music proper begins and ends."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tuimix.analysis.sections.bars import BarSpectra, Spectra, describe_bars
from tuimix.analysis.sections.phrases import Phrase, boundary_strength, find_phrases
from tuimix.analysis.separate.segments import Segment, joined
from tuimix.audio.spectrum import Array

# Sections are taken apart this many bars at a time.
SEGMENT_BARS = 2
# A bar follows on from the one before if it starts within this share of a bar from its end.
_GAP = 0.03
# A fade goes on for at least so many bars, and over any two it falls by so many dB.
_FADE_BARS, _FADE_DB = 3, 1.0


@dataclass(frozen=True, eq=False)
class SongForm:
    rate: int
    # One for each whole bar. Every other field counts bars as this list does.
    segments: list[Segment]
    bars: BarSpectra
    # Stretches of bars that follow on from each other in time.
    runs: list[range]
    phrases: list[Phrase]
    # (bars,) of how much each sounds like a phrase's first, and of whether it is fit to loop.
    boundaries: Array
    in_body: Array

    def segment(self, first: int, count: int) -> Segment:
        """So many bars as one segment. Past the end of their run, the last bar's beats carry on."""
        run = next(run for run in self.runs if first in run)
        return joined([self.segments[min(bar, run[-1])] for bar in range(first, first + count)])

    def phrase_segments(self, count: int) -> list[Segment]:
        """Each phrase in segments of so many bars. One that hangs over its end isn't steady."""
        segments = []
        for phrase in self.phrases:
            for first in range(phrase.start, phrase.end, count):
                is_whole = first + count <= phrase.end
                is_even = all(segment.is_steady for segment in self.segments[first : first + count])
                segments.append(replace(self.segment(first, count), is_steady=is_whole and is_even))
        return segments

    def bar_at(self, frame: int) -> int:
        return int(np.abs(np.array([segment.start for segment in self.segments]) - frame).argmin())


def find_form(segments: list[Segment], spectra: Spectra, rate: int) -> SongForm:
    """From the song's segments of one bar."""
    starts = np.array([segment.start / rate for segment in segments])
    spans = np.stack([starts, starts + [segment.beats[-1] for segment in segments]], axis=1)
    bars = describe_bars(spectra, spans)
    runs, boundaries = _runs(spans), boundary_strength(bars)
    phrases = find_phrases(runs, boundaries, bars.likeness)
    return SongForm(rate, segments, bars, runs, phrases, boundaries, body_of(bars))


def _runs(spans: Array) -> list[range]:
    gaps = np.abs(spans[1:, 0] - spans[:-1, 1]) > _GAP * np.diff(spans[:-1])[:, 0]
    return [
        range(*ends) for ends in pairwise([0, *(np.flatnonzero(gaps) + 1).tolist(), len(spans)])
    ]


def body_of(bars: BarSpectra) -> Array:
    """(bars,) of whether each is neither silence nor part of a fade, in or out."""
    heard = np.flatnonzero(bars.sounding)
    levels = bars.levels[heard[0] : heard[-1] + 1]
    body = bars.sounding.copy()
    body[: heard[0] + _fading_bars(levels[::-1])] = False
    body[heard[-1] + 1 - _fading_bars(levels) :] = False
    return body if body.sum() > len(heard) / 3 else bars.sounding


def _fading_bars(levels: Array) -> int:
    """How many bars at the end keep falling. Parts that leave make steps, and not a slope."""
    count = 0
    while count + 2 < len(levels) and levels[-1 - count] < levels[-3 - count] - _FADE_DB:
        count += 1
    falls = -np.diff(levels[len(levels) - count - 1 :]) > _FADE_DB / 3
    return count if count >= _FADE_BARS and falls.mean() > 2 / 3 else 0
