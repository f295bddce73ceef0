"""The bars that are marked in the song view, and how much of the song is in sight."""

import re
from collections.abc import Sequence

from tuimix.audio.bars import Bars, BeatSpan
from tuimix.audio.lines import Line
from tuimix.music import MOST_CUT_BARS

_ZOOM_BARS = (1, 2, 4, 8, 16, 32, 64, 128, 256)
# The share of the view that lies before its first bar line, so that the line shows on its hit.
_LEAD = 0.04
_TYPED = re.compile(r"(\d{1,4})(?:-(\d{0,4}))?")


class Marks:
    def __init__(self, bars: Bars, span: BeatSpan) -> None:
        self.bars = bars
        # How many bars are in sight. None is the whole song.
        self.zoom: int | None = None
        # Such as "33-36", while it is being typed.
        self.typed = ""
        self._left = 0.0
        self.mark(span)

    def mark(self, span: BeatSpan) -> None:
        """As much of it as the song has."""
        bars = self.bars
        beats = max(1, min(span.beats, bars.count, MOST_CUT_BARS * bars.per_bar))
        first = max(0, min(span.first, bars.count - 1))
        self.span = BeatSpan(first, max(1, min(beats, bars.count - first)))
        # The sung line that those bars were marked for.
        self.line: Line | None = None
        self.bring_into_sight(*self.seconds)

    @property
    def seconds(self) -> tuple[float, float]:
        return self.line or self._bar_seconds

    @property
    def _bar_seconds(self) -> tuple[float, float]:
        return self.bars.time_of(self.span.first), self.bars.time_of(self.span.end)

    @property
    def window(self) -> tuple[float, float]:
        """The seconds in sight."""
        if self.zoom is None:
            return 0.0, self.bars.duration
        return self._left, self._left + self._length(self.zoom) * (1 + 2 * _LEAD)

    def bring_into_sight(self, start: float, end: float) -> None:
        left, right = self.window
        if self.zoom and not (left <= start and min(end, start + self._length(self.zoom)) <= right):
            self._centre(start, end)

    def recount(self, bars: Bars) -> None:
        """Keep to the same music under another grid."""
        (start, end), self.bars = self._bar_seconds, bars
        first = bars.nearest(start)
        self.mark(BeatSpan(first, bars.nearest(end) - first))

    def move(self, beats: int = 0, bars: int = 0) -> None:
        moved = BeatSpan(self.bars.bars_on(self.span.first, bars) + beats, self.span.beats)
        if self.bars.holds(moved):
            self.mark(moved)

    def resize(self, beats: int = 0, bars: int = 0) -> None:
        end = self.bars.bars_on(self.span.end, bars) + beats
        if end > self.span.first:
            self.mark(BeatSpan(self.span.first, end - self.span.first))

    def go_to(self, seconds: float) -> None:
        """To the bar that holds that time, or the last from which the mark still fits."""
        bars = self.bars
        beat = min(bars.beat_at(seconds) + 0.01, bars.count - self.span.beats)
        self.mark(BeatSpan(bars.start_of(bars.bar_of(beat)), self.span.beats))

    def to_section(self, sections: Sequence[BeatSpan], step: int) -> None:
        """The next in the song's order, and round again."""
        ordered = sorted(set(sections))[::step]
        beyond = (s for s in ordered if s != self.span and (s > self.span) == (step > 0))
        if ordered:
            self.mark(next(beyond, ordered[0]))

    def to_line(self, lines: Sequence[Line], step: int) -> None:
        """The next or the one before, and round again. From bars, the next is their first."""
        if self.line:
            at = self.line.start
            beyond = [line for line in lines[::step] if (line.start - at) * step > 0]
        else:
            at = self.seconds[0]
            beyond = [line for line in lines[::step] if (sum(line) / 2 - at) * step > 0]
        line = (beyond or lines[::step])[0]
        self.mark(self.bars.of_line(*line))
        self.line = line
        self.bring_into_sight(*line)

    def type_in(self, character: str) -> bool:
        """A bar's number goes there, and a second after "-" is the last. False for other keys."""
        if not (found := _TYPED.fullmatch(self.typed + character)):
            self.typed = ""
            return False
        self.typed, bars = found[0], self.bars
        first, last = int(found[1]), int(found[2] or 0)
        self.go_to(bars.time_of(bars.start_of(first)))
        if last >= first:
            start = bars.start_of(first)
            self.mark(BeatSpan(start, bars.bars_on(start, last - first + 1) - start))
        return True

    def zoom_by(self, step: int) -> None:
        """In for 1, and out for -1."""
        levels = [*(n for n in _ZOOM_BARS if self._length(n) * 1.3 < self.bars.duration), None]
        now = levels.index(self.zoom) if self.zoom in levels else len(levels) - 1
        self.zoom_to(levels[min(max(now - step, 0), len(levels) - 1)])

    def zoom_to(self, bars: int | None) -> None:
        self.zoom = bars
        self._centre(*self.seconds)

    def _length(self, bars: int) -> float:
        return bars * self.bars.per_bar * 60 / self.bars.grid.bpm

    def _centre(self, start: float, end: float) -> None:
        if self.zoom:
            length = self._length(self.zoom)
            left = start - max(0, length - (end - start)) / 2
            self._left = max(0, min(left, self.bars.duration - length)) - _LEAD * length
