"""A song's bars as places to go to. Beats count from 0 here, and bars from 1 as on screen."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from math import floor
from typing import NamedTuple

from tuimix.music import Grid
from tuimix.problems import Problem
from tuimix.text import counted

# A beat that the end of the file cuts into by less than this share still counts as whole.
_MISSING_SHARE = 0.15
# A looping line may ring on into its own start for so long.
_OVERLAP_BEATS = 0.5


class BeatSpan(NamedTuple):
    """So many beats from the beat `first`."""

    first: int
    beats: int

    @property
    def end(self) -> int:
        return self.first + self.beats


class Bars:
    def __init__(self, grid: Grid, duration: float) -> None:
        self.grid, self.duration, self.per_bar = grid, duration, grid.beats_per_bar
        # Each beat's time, with one more at the end, and the beat that starts each bar.
        self.times = _beat_times(grid)
        self.lines = sorted({self.nearest(time) for time in grid.downbeats}) or [0]
        period = 60 / grid.bpm
        # A draft's grid covers only the passage that was tracked.
        while self.times[-1] < duration or len(self.times) < 2:
            self.times.append(self.times[-1] + period)
        self.lines += range(self.lines[-1] + self.per_bar, len(self.times) - 1, self.per_bar)
        # How many beats are all there.
        self.count = bisect_right(self.times, duration + _MISSING_SHARE * period) - 1

    def nearest(self, seconds: float) -> int:
        after = min(bisect_left(self.times, seconds), len(self.times) - 1)
        return min(after, max(after - 1, 0), key=lambda beat: abs(self.times[beat] - seconds))

    def beat_at(self, seconds: float) -> float:
        before = min(max(bisect_right(self.times, seconds) - 1, 0), len(self.times) - 2)
        start, end = self.times[before : before + 2]
        return before + (seconds - start) / (end - start)

    def time_of(self, beat: float) -> float:
        before = min(max(floor(beat), 0), len(self.times) - 2)
        start, end = self.times[before : before + 2]
        return start + (beat - before) * (end - start)

    def bar_of(self, beat: float) -> int:
        return max(1, bisect_right(self.lines, beat))

    def start_of(self, bar: int) -> int:
        """Of the nearest bar that there is."""
        return self.lines[min(max(bar, 1), len(self.lines)) - 1]

    def bars_on(self, beat: int, bars: int) -> int:
        """The same place in another bar, also where an odd bar lies between."""
        bar = self.bar_of(beat)
        if not 1 <= bar + bars <= len(self.lines):
            return beat + bars * self.per_bar
        return self.start_of(bar + bars) + beat - self.start_of(bar)

    def holds(self, span: BeatSpan) -> bool:
        return span.first >= 0 and span.end <= self.count

    def span(self, bar: float, bars: float) -> BeatSpan:
        """Parts of a bar go to the nearest beat. Raises Problem for bars that the song lacks."""
        first = self.start_of(floor(bar)) + round(bar % 1 * self.per_bar)
        span = BeatSpan(first, max(1, round(bars * self.per_bar)))
        whole = sum(line + self.per_bar <= self.count for line in self.lines)
        if floor(bar) > len(self.lines) or first >= self.count:
            raise Problem(f"there is no bar {bar:g}. Choose from 1 to {max(whole, 1)}.")
        if not self.holds(span):
            raise Problem(
                f"{counted(bars, 'bar')} from bar {bar:g} would run past the end. "
                f"The last whole bar is {whole}: start earlier, or take fewer."
            )
        return span

    def of_section(self, start: float, bars: int) -> BeatSpan:
        first = self.nearest(start)
        return BeatSpan(first, max(1, min(bars * self.per_bar, self.count - first)))

    def of_line(self, start: float, end: float) -> BeatSpan:
        """The 1, 2, 4 or more bars in which a line loops, from the bar line nearest its start."""
        first, last = self.beat_at(start), self.beat_at(end)
        line = min(
            (each for each in self.lines if each < self.count),
            default=0,
            key=lambda each: (each > (first + last) / 2, abs(each - first)),
        )
        beats = self.per_bar
        while beats < max(last - first - _OVERLAP_BEATS, last - line - self.per_bar / 2):
            beats *= 2
        return BeatSpan(line, max(1, min(beats, self.count - line)))

    def place(self, beat: int) -> str:
        """Bar and beat, as a DAW writes them: "33.2"."""
        bar = self.bar_of(beat)
        return f"{bar}.{beat - self.start_of(bar) + 1}"

    def name(self, span: BeatSpan) -> str:
        """Such as "33", "33-36" or "33.2-33.4". The last bar or beat is included."""
        ends = [span.first, span.end - 1]
        is_whole = span.first in self.lines and (span.end in self.lines or span.end >= self.count)
        return "-".join(
            dict.fromkeys(str(self.bar_of(b)) if is_whole else self.place(b) for b in ends)
        )

    def title(self, span: BeatSpan) -> str:
        name = self.name(span)
        return f"{'bars' if self.bar_of(span.first) < self.bar_of(span.end - 1) else 'bar'} {name}"

    def length(self, beats: int) -> str:
        bars, rest = divmod(beats, self.per_bar)
        return counted(beats, "beat") if rest else counted(bars, "bar")


def _beat_times(grid: Grid) -> list[float]:
    if grid.beats:
        return list(grid.beats)
    count, lines = grid.beats_per_bar, grid.downbeats or (0.0,)
    inside = [a + (b - a) * beat / count for a, b in pairwise(lines) for beat in range(count)]
    return [*inside, lines[-1]]
