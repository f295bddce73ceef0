"""Makes a voice or a lead begin and end between its lines, and not at its bar lines.

Its own bars are heard between the seconds of its stem that come before and after them. What is kept
of those becomes its lead-in and its tail.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate.shapes import cosine
from tuimix.analysis.source.mixture import Mixture
from tuimix.audio.bars import Bars
from tuimix.audio.edges import with_unwrapped
from tuimix.audio.lines import REACH_SECONDS, Line, Phrasing
from tuimix.audio.slicing import rising
from tuimix.audio.spectrum import TINY, cut, stft
from tuimix.music import LINE_KINDS, Audio, Loop, Song

# An edge moves by no more than this share of the loop's length.
_REACH_SHARE = 0.4
# So much more is heard beyond that, to tell a pause from the start of a rest.
_BEYOND_SECONDS = 0.5
# And so much of the stem inside the bars: a voice's to join it on, a lead's also to compare it.
_INSIDE_SECONDS = {"vocal": 0.3, "lead": 1.5}
# Evening out the beats may have moved the end of the bars by the second of these.
_JOIN_SECONDS, _SLIP_SECONDS = 0.02, 0.012
_FOR_NEARNESS = 0.2
# A word is faded in quickly, and a tail out gently.
_FADE_IN_SECONDS, _FADE_OUT_SECONDS = 0.01, 0.04
# A note that is held on with this share of the lines' power is let go over so many seconds.
_HELD_ON, _RELEASE_SECONDS = 0.25, 0.2
# The song plays a loop's own waveform again if it has it at a gain this near to one.
_GAIN_SLACK = 0.2
# A stretch with less of a loop's mean power is a rest, which tells nothing.
_RESTING = 0.03
# By their spectra, a lead is all of its stem.
_WHOLE_STEM = 0.9


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The song that loops were cut from."""

    mix: Audio
    # The stems between two frames.
    stems: Callable[[int, int], Mapping[str, Audio]]


def with_all_lines(
    song: Song, mixture: Mixture, threads: ThreadPool, stage: tuple[str, float]
) -> Song:
    """Every loop of the song, and every alternative."""

    def whole(loop: Loop) -> Loop:
        alternatives = tuple(map(whole, loop.runners_up))
        return replace(with_whole_lines(loop, song, around), runners_up=alternatives)

    around = Surroundings(mixture.audio, mixture.stems_between)
    return replace(song, loops=tuple(threads.run(*stage, [partial(whole, x) for x in song.loops])))


def with_whole_lines(loop: Loop, song: Song, around: Surroundings) -> Loop:
    """`loop` is its bars alone. One whose cut names a line holds just that."""
    line = loop.cut.line if loop.cut else None
    if loop.kind not in LINE_KINDS and not line:
        return loop
    setting = _Setting(loop, song, around, line and Line(*line))
    first, last = setting.margin, setting.margin + len(loop.audio)
    if not (held := setting.held_lines()) or (held.start, held.end) == (first, last):
        return loop
    audio, start, end = held
    audio = audio[min(start, first) : max(end, last)]
    whole = with_unwrapped(loop, audio, max(0, first - start), max(0, end - last))
    return replace(whole, span=(setting.seconds(start), setting.seconds(end)))


class _Held(NamedTuple):
    # From margin to margin, and silent but between the two frames.
    audio: Audio
    start: int
    end: int


class _Setting:
    """A loop in its song. Frames count from `margin` before its first bar line."""

    def __init__(self, loop: Loop, song: Song, around: Surroundings, line: Line | None) -> None:
        self._loop, self._around, self._line, self._rate = loop, around, line, song.sample_rate
        bars, self._duration = Bars(song.grid, song.duration), song.duration
        first = bars.beat_at(loop.start)
        self._times = [bars.time_of(first + beat) for beat in range(song.beats_of(loop) + 1)]
        self._reach = min(REACH_SECONDS, _REACH_SHARE * len(loop.audio) / self._rate)
        if line:
            self._reach = max(0, self._times[0] - line.start, line.end - self._times[-1])
        self.margin = self._frames(self._reach + _BEYOND_SECONDS)
        self._places = self.margin + np.linspace(0, len(loop.audio), len(self._times))
        self._ends = self._frames(self._times[0]), self._frames(self._times[-1])

    def seconds(self, frame: int) -> float:
        """The time in the song."""
        beyond = frame - np.clip(frame, self._places[0], self._places[-1])
        time = np.interp(frame, self._places, self._times) + beyond / self._rate
        return round(float(np.clip(time, 0, self._duration)), 6)

    def held_lines(self) -> _Held | None:
        """None if the part can't be followed beyond its bars."""
        if self._line:
            audio = self._between(*self._stem_ends("vocals", _INSIDE_SECONDS["vocal"]))
            return self._faded(audio, *map(self._frame_at, self._line))
        is_lead, repeats = self._loop.kind == "lead", self._repeats()
        first, last = self._places[[0, -1]] / self._rate
        if all(repeats):
            return self._parted_at_a_rest()
        ends = self._lead_ends() if is_lead else self._stem_ends("vocals", _INSIDE_SECONDS["vocal"])
        if ends is None or (is_lead and any(repeats)):
            return None
        audio = self._between(*ends)
        held = Phrasing(audio, self._rate).around(first, last, self._reach, rests_only=is_lead)
        kept = self._faded(audio, *map(self._frames, held))
        return kept if _power(kept.audio) > _RESTING * _power(self._loop.audio) else None

    def _parted_at_a_rest(self) -> _Held | None:
        """For a sequenced loop. Both ends move alike, so that one turn stays exactly as it is."""
        audio = np.pad(self._loop.audio, ((self.margin, self.margin), (0, 0)), mode="wrap")
        phrasing, first = Phrasing(audio, self._rate), self.margin / self._rate
        start = self._frames(phrasing.cut_near(first, self._reach, rests_only=True))
        if start == self.margin:
            return None
        end, rise = start + len(self._loop.audio), rising(self._frames(_FADE_IN_SECONDS))[:, None]
        audio[:start] = audio[end + len(rise) :] = 0
        audio[start:][: len(rise)] *= rise
        audio[end:][: len(rise)] *= 1 - rise
        return _Held(audio, start, end + len(rise))

    def _faded(self, audio: Audio, start: int, end: int) -> _Held:
        audio[:start] = audio[end:] = 0
        last = audio[:end][-self._frames(_FADE_OUT_SECONDS) :]
        is_held = _power(last) > _HELD_ON * _power(audio[start:end])
        fade_out = _RELEASE_SECONDS if is_held else _FADE_OUT_SECONDS
        for seconds, way in ((_FADE_IN_SECONDS, 1), (fade_out, -1)):
            frames = min(self._frames(seconds), (end - start) // 2)
            audio[start:end][::way][:frames] *= rising(frames)[:, None]
        return _Held(audio, start, end)

    def _repeats(self) -> tuple[bool, bool]:
        """Whether a sequencer plays the loop's end just before it, and its start just after."""
        audio, (first, last) = self._loop.audio, self._ends
        length = len(audio) // 2

        def plays(own: Audio, at: int) -> bool:
            heard = cut(self._around.mix, at, length)
            gain = np.vdot(heard, own) / (np.vdot(own, own) + TINY)
            return bool(_power(own) > _RESTING * _power(audio) and abs(gain - 1) < _GAIN_SLACK)

        return plays(audio[-length:], first - length), plays(audio[:length], last)

    def _stems_at_ends(self, inside: float) -> tuple[Mapping[str, Audio], Mapping[str, Audio]]:
        (first, last), frames = self._ends, self._frames(inside)
        stems = self._around.stems
        return stems(first - self.margin, first + frames), stems(last - frames, last + self.margin)

    def _stem_ends(self, stem: str, inside: float) -> tuple[Audio, Audio]:
        before, after = self._stems_at_ends(inside)
        return before[stem], after[stem]

    def _lead_ends(self) -> tuple[Audio, Audio] | None:
        """Those of the stem that has the lead and nothing else, if one has."""
        audio = self._loop.audio
        inside = min(_INSIDE_SECONDS["lead"], len(audio) / self._rate / 2)
        (before, after), frames = self._stems_at_ends(inside), self._frames(inside)
        own = _magnitudes(audio[:frames], audio[-frames:])
        likeness = {
            name: cosine(own, _magnitudes(before[name][-frames:], after[name][:frames]))
            for name in before
        }
        stem = max(likeness, key=likeness.__getitem__)
        return (before[stem], after[stem]) if likeness[stem] > _WHOLE_STEM else None

    def _between(self, before: Audio, after: Audio) -> Audio:
        """The loop's own bars, crossfaded with the stem's just inside both bar lines."""
        bars, margin = self._loop.audio.copy(), self.margin
        join, slip = self._frames(_JOIN_SECONDS), self._frames(_SLIP_SECONDS)
        rise = rising(join)[:, None]
        bars[:join] = before[margin:][:join] * (1 - rise) + bars[:join] * rise
        line = len(after) - margin
        near = after[line - join - slip : line + slip].sum(axis=1)
        match = np.correlate(near, bars[-join:].sum(axis=1))
        match /= np.sqrt(np.convolve(near**2, np.ones(join), "valid") + TINY)
        # A held note matches once in each period, and the nearest of those is the likeliest.
        match *= 1 - _FOR_NEARNESS * np.abs(np.linspace(-1, 1, len(match)))
        after = cut(after, line - join - slip + int(match.argmax()), join + margin)
        bars[-join:] += (after[:join] - bars[-join:]) * rise
        return np.concatenate([before[:margin], bars, after[join:]])

    def _frame_at(self, seconds: float) -> int:
        beyond = seconds - np.clip(seconds, self._times[0], self._times[-1])
        return round(np.interp(seconds, self._times, self._places) + beyond * self._rate)

    def _frames(self, seconds: float) -> int:
        return round(seconds * self._rate)


def _magnitudes(*pieces: Audio) -> Audio:
    return np.abs(stft(np.concatenate(pieces).sum(axis=1), 2048, 1024))


def _power(audio: Audio) -> float:
    return float(np.mean(audio**2)) if len(audio) else 0.0
