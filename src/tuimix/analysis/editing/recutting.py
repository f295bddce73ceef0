"""Cuts a tile's part again from other bars, or starts it on another beat."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from tuimix.analysis.editing.cutting import cut_of, layout_of, loop_of, mixed
from tuimix.analysis.editing.excerpt import HOP, WINDOW, Excerpt, grains
from tuimix.audio.bars import Bars, BeatSpan
from tuimix.audio.edges import turned
from tuimix.audio.seam import close_seam
from tuimix.audio.spectrum import TINY, band_edges, cut, istft, stft
from tuimix.music import LINE_KINDS, MOST_CUT_BARS, Audio, Cut, Loop, Song
from tuimix.problems import Problem

# A tile comes from the stems that have this share of it.
_LEAST_SHARE = 0.25
# With less than this share of their energy, it is one instrument among several in them.
_ONE_OF_SEVERAL = 0.5
_BANDS = 24
# A part that rests in the next bar is looked for this many bars further.
_FURTHEST_BARS = 8


class Recutting:
    """The loop `index` of `own`, on the grid of `song`. `excerpt` takes any span of that apart."""

    def __init__(
        self, song: Song, own: Song, index: int, excerpt: Callable[[BeatSpan], Excerpt]
    ) -> None:
        self._song, self._own, self._index, self._excerpt = song, own, index, excerpt
        self.loop, self.bars = own.loops[index], Bars(song.grid, song.duration)
        self.span = self._span_of(self.loop)

    def shifted(self, bars: float | str) -> Song:
        """By so many bars, or to the next bar "earlier" or "later" in which it plays."""
        if not isinstance(bars, str):
            first = self.bars.bars_on(self.span.first, int(bars))
            first += round((bars - int(bars)) * self.bars.per_bar)
            return self._as_cut(self._from(self.span._replace(first=first)))
        step = 1 if bars == "later" else -1
        for distance in range(1, _FURTHEST_BARS + 1):
            span = self.span._replace(first=self.bars.bars_on(self.span.first, distance * step))
            if not self.bars.holds(span) or self._plays_in(span):
                return self._as_cut(self._from(span))
        advice = "Find it in the song view."
        raise Problem(f"{self.loop.label} rests for the {_FURTHEST_BARS} bars {bars}. {advice}")

    def resized(self, bars: float | str) -> Song:
        """To so many bars, or a bar "shorter" or "longer". Under a bar, the step is a beat."""
        bar, now = self.bars.per_bar, self.span.beats
        if isinstance(bars, str):
            longer = now + (bar if now >= bar else 1)
            beats = longer if bars == "longer" else now - (bar if now > bar else 1)
        else:
            beats = max(1, round(bars * bar))
        if not 1 <= beats <= MOST_CUT_BARS * bar:
            raise Problem(f"{self.loop.label} can be from one beat to {MOST_CUT_BARS} bars long.")
        return self._as_cut(self._from(self.span._replace(beats=beats)))

    def started_on(self, beat: int | str) -> Song:
        """Its beat of that number, from 1, or the "next" or "previous"."""
        loop, beats = self.loop, self._own.beats_of(self.loop)
        if isinstance(beat, str):
            beat = (loop.first_beat + (1 if beat == "next" else -1)) % beats + 1
        if beat > beats:
            raise Problem(f"{loop.label} has no beat {beat}. Choose from 1 to {beats}.")
        return self._as_cut(turned(loop, beat - 1, beats), self._own)

    def again(self) -> Song:
        """From the same bars, for a loop whose sound is lost. It must say how it was cut."""
        new = replace(self._cut_again(self.span), label=self.loop.label)
        return self._as_cut(turned(new, self.loop.first_beat % self.span.beats, self.span.beats))

    def _span_of(self, loop: Loop) -> BeatSpan:
        beats = self._own.beats_of(loop) * self._song.bpm / self._own.bpm
        return BeatSpan(self.bars.nearest(loop.start), max(1, round(beats)))

    def _from(self, span: BeatSpan) -> Loop:
        loop, bars = self.loop, self.bars
        if not bars.holds(span):
            edge = "start" if span.first < 0 else "end"
            now = f"It is cut from {bars.title(self.span)}."
            raise Problem(f"{loop.label} would run past the {edge} of {self._song.title}. {now}")
        # The analysis's own loops are cleaner than anything cut again, so they stay at hand.
        alternatives = [replace(each, runners_up=()) for each in (loop, *loop.runners_up)]
        kept = [each for each in alternatives if each.cut is None] if self._is_same_tempo else []
        for each in kept + alternatives * self._is_same_tempo:
            own = self._span_of(each)
            # Beside its whole lines, a each has silence where the song has other lines.
            if own == span or (own.first <= span.first and span.end <= own.end and not each.span):
                new = self._cropped(turned(each, 0, own.beats), own, span)
                kept = [each for each in kept if each is not each or own != span]
                break
        else:
            new = self._cut_again(span)
        label = loop.label.replace(f" {bars.name(self.span)}", f" {bars.name(span)}", 1)
        label = label if loop.cut or (loop.label != label and "-" in loop.label) else loop.label
        new = replace(new, label=label, runners_up=tuple(kept), take=0)
        return turned(new, loop.first_beat % span.beats, span.beats)

    @property
    def _is_same_tempo(self) -> bool:
        return self._song.bpm == self._own.bpm

    def _cropped(self, take: Loop, own: BeatSpan, span: BeatSpan) -> Loop:
        if own == span:
            return take
        rate, per_bar = self._song.sample_rate, self.bars.per_bar
        beat = 60 / self._song.bpm * rate
        audio = cut(take.audio, round((span.first - own.first) * beat), round(span.beats * beat))
        start = max(0.0, self.bars.times[span.first])
        cropped = replace(
            take,
            audio=close_seam(audio, rate),
            bars=-(-span.beats // per_bar),
            beats=span.beats if span.beats % per_bar else None,
            start=start,
            layout=layout_of(self._song, start, span) if take.cut else take.layout,
            cut=replace(take.cut or self._cut, line=None),
        )
        return self._excerpt(span).with_whole_lines(cropped) if take.kind in LINE_KINDS else cropped

    def _cut_again(self, span: BeatSpan) -> Loop:
        excerpt = self._excerpt(span)
        if not excerpt.sounds(audio := self._part(excerpt)):
            where = self.bars.title(span)
            raise Problem(f"{self.loop.label} is silent in {where}. Choose other bars.")
        loop = loop_of(excerpt, excerpt.looped(audio), self.loop.kind, self._cut_of(span))
        return excerpt.with_whole_lines(loop)

    def _cut_of(self, span: BeatSpan) -> Cut:
        """A single line keeps to its words while its bars grow. Moved, it is any other voice."""
        stays = span.first == self.span.first and span.beats >= self.span.beats
        return self._cut if stays else replace(self._cut, line=None)

    def _plays_in(self, span: BeatSpan) -> bool:
        excerpt = self._excerpt(span)
        if self._cut.gains:
            return excerpt.sounds(excerpt.mix)
        return any(map(excerpt.is_playing, self._cut.stems)) or self._layer(excerpt) is not None

    def _layer(self, excerpt: Excerpt) -> "Audio | None":
        """The tile's own clean loop, if it plays there too."""
        alternatives = {(x.start, x.kind, x.method) for x in (self.loop, *self.loop.runners_up)}
        own = (
            x for x in excerpt.layers if (x.loop.start, x.loop.kind, x.loop.method) in alternatives
        )
        return next((layer.audio for layer in own), None)

    def _part(self, excerpt: Excerpt) -> Audio:
        if self._cut.gains:
            return mixed(excerpt, self._cut)
        if (layer := self._layer(excerpt)) is not None:
            return layer
        parts = [excerpt.part(name) for name in self._cut.stems if name in excerpt.stems]
        audio = sum(parts, np.zeros_like(excerpt.mix))
        if not self._cut.bands:
            return audio
        bins = np.arange(WINDOW // 2 + 1)
        gains = np.interp(bins, band_edges(len(bins), _BANDS), self._cut.bands).astype(np.float32)
        return istft(stft(audio.T, WINDOW, HOP) * gains, HOP, len(audio)).T

    @cached_property
    def _cut(self) -> Cut:
        """For a loop of the analysis's, which stems it lies in, and how much of them it is."""
        if self.loop.cut:
            return self.loop.cut
        span = self.span._replace(beats=min(self.span.beats, self.bars.count - self.span.first))
        excerpt = self._excerpt(span._replace(beats=max(1, span.beats)))
        stems = {name: grains(excerpt.inside(stem)) for name, stem in excerpt.stems.items()}
        audio = turned(self.loop, 0, self._own.beats_of(self.loop)).audio
        own = grains(cut(audio, 0, len(excerpt.inside(excerpt.mix))))
        total = np.sum(list(stems.values()), axis=0) + TINY
        shares = {n: np.vdot(own, stem / total) / (own.sum() + TINY) for n, stem in stems.items()}
        least = min(_LEAST_SHARE, max(shares.values()))
        names = tuple(name for name, share in shares.items() if share >= least)
        whole = np.sum([stems[name] for name in names], axis=(0, 1))
        if own.sum() > _ONE_OF_SEVERAL * whole.sum():
            return Cut(names)
        edges = band_edges(len(whole), _BANDS)
        mine, theirs = (np.add.reduceat(each, edges) for each in (own.sum(axis=0), whole))
        return Cut(names, bands=tuple(np.sqrt(mine / (theirs + TINY)).clip(0, 1).round(3).tolist()))

    def _as_cut(self, loop: Loop, song: Song | None = None) -> Song:
        """It keeps its sections, which name its file in an export."""
        sections = tuple(
            replace(each, loops=(0,) if self._index in each.loops else ())
            for each in self._own.sections
        )
        return cut_of(song or self._song, [loop], sections)
