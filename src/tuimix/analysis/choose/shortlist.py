"""The segments that are worth taking apart: the sections', and those where parts lie bare."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuimix.analysis.sections.form import SongForm
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.separate.segments import Segment
from tuimix.analysis.separate.shapes import cosines
from tuimix.audio.spectrum import Array

# How much of a song is shortlisted. Most of an analysis goes on these seconds.
_SECONDS, _SECONDS_WITH_SECTIONS, _SECONDS_OF_LAYOUTS = 125, 160, 240
# Beyond so many seconds, a segment is shortlisted only if its timbre is this far from the others'.
_SECONDS_OF_ANYTHING, _NEW_SOUND = 80, 0.012
# A segment is of no interest at the first of these levels, and of full interest from the second.
_TOO_QUIET_DB = (-26, -18)
# Long segments are shortlisted in this number at least, however long that takes.
_FEWEST_SEGMENTS = 8


@dataclass(frozen=True, eq=False)
class Shortlist:
    form: SongForm
    # The segments that are shortlisted, in order, and the bar of the form that each starts on.
    segments: list[Segment]
    first_bars: list[int]
    bars: int
    # For every segment of the song: the shortlisted one that is most like it, and their likeness.
    nearest: Array
    nearness: Array

    def segments_from(self, first_bar: int, count: int) -> list[int]:
        """So many segments in a row from that bar, or none unless all are shortlisted."""
        bars = range(first_bar, first_bar + count * self.bars, self.bars)
        segments = [self.first_bars.index(bar) for bar in bars if bar in self.first_bars]
        return segments if len(segments) == count else []

    def segments_of(self, passage: Passage) -> list[int]:
        """The last hangs over the end of a passage with an odd number of bars."""
        return self.segments_from(passage.start, -(-passage.bars // self.bars))

    def run(self, first_bar: int, count: int) -> list[int]:
        """So many segments in a row, if they are in one phrase."""
        last_bar = first_bar + (count - 1) * self.bars
        fits = any(each.start <= first_bar and last_bar < each.end for each in self.form.phrases)
        return self.segments_from(first_bar, count) if fits else []

    def in_body(self, segment: int) -> bool:
        return bool(self.form.in_body[self.first_bars[segment] :][: self.bars].all())


def shortlist_of_sections(form: SongForm, passages: Sequence[Passage], bars: int) -> Shortlist:
    """Also the first few sections' best repeats, in which a part may lie barer."""
    starts = [(each.start, each.bars) for each in passages]
    starts += [(start, each.bars) for each in passages[:3] for start in each.distant_repeats[:1]]
    needed = [bar for start, count in starts for bar in range(start, start + count, bars)]
    segments = form.phrase_segments(bars)
    return _shortlist(form, segments, bars, needed, _SECONDS_WITH_SECTIONS, _SECONDS_OF_ANYTHING)


def shortlist_of_loops(
    form: SongForm, passages: Sequence[Passage], segments: Sequence[Segment], bars: int
) -> Shortlist:
    """Each section lends its first segment, so that the tiles are of the song itself."""
    firsts = [form.bar_at(segment.start) for segment in segments if segment.is_steady]
    needed = [bar for bar in firsts if any(0 <= bar - each.start < bars for each in passages)]
    return _shortlist(form, segments, bars, needed, _SECONDS)


def shortlist_of_layouts(form: SongForm, segments: Sequence[Segment], bars: int) -> Shortlist:
    """Most of the song: a decomposition tells parts apart by the segments in which they play."""
    return _shortlist(form, segments, bars, (), _SECONDS_OF_LAYOUTS)


def _shortlist(
    form: SongForm,
    segments: Sequence[Segment],
    bars: int,
    needed: Sequence[int],
    most_seconds: float,
    least_seconds: float | None = None,
) -> Shortlist:
    """The segments that start on the `needed` bars, and others for as long as they bring news."""
    firsts = np.array([form.bar_at(segment.start) for segment in segments])
    rows = np.minimum(firsts[:, None] + np.arange(bars), len(form.segments) - 1)
    # (segments, steps, bands) of magnitudes.
    sounds = np.concatenate([form.bars.notes, form.bars.bands], axis=-1)[rows]
    sounds = sounds.reshape(len(segments), -1, sounds.shape[-1])
    chosen = [index for index, first in enumerate(firsts) if first in needed]
    usable = np.array([segment.is_steady for segment in segments]) & form.bars.sounding[rows].any(
        axis=1
    )
    each = np.median([segment.beats[-1] for segment in segments])
    limits = least_seconds or most_seconds, most_seconds
    least, most = (max(_FEWEST_SEGMENTS, int(seconds / each)) for seconds in limits)
    levels = form.bars.levels[rows].max(axis=1)
    chosen = sorted(_with_bare_segments(chosen, sounds, levels, usable, least, most)) or [0]
    flat = sounds.reshape(len(segments), -1)
    nearest = ((flat[chosen] ** 2).sum(axis=1) - 2 * flat @ flat[chosen].T).argmin(axis=1)
    nearness = form.bars.likeness[rows, rows[chosen][nearest]].mean(axis=1)
    return Shortlist(
        form, [segments[i] for i in chosen], firsts[chosen].tolist(), bars, nearest, nearness
    )


def _with_bare_segments(
    chosen: list[int], sounds: Array, levels: Array, usable: Array, least: int, most: int
) -> list[int]:
    """Adds segments one by one: each the least like any that is there, in its sounds."""
    free = usable.copy()
    free[chosen] = False
    if len(chosen) + free.sum() <= least:
        return chosen + np.flatnonzero(free).tolist()
    timbres = np.sqrt((sounds**2).mean(axis=1))
    apart, weight = 1 - cosines(timbres), np.interp(levels, _TOO_QUIET_DB, (0, 1))
    chosen = list(chosen)
    while len(chosen) < most:
        news = np.where(free, apart[:, chosen].min(axis=1, initial=1) * weight, -1)
        if len(chosen) >= least and news.max() < _NEW_SOUND:
            break
        chosen.append(best := int(news.argmax()))
        free[best] = False
    return chosen
