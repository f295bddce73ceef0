"""From a stretch of one part to a loop: even beats, a closed seam and a description."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tuimix.analysis.describe.key import Keys
from tuimix.analysis.describe.loop import describe, own_bars
from tuimix.analysis.separate.segments import TEMPO_SLACK, Segment
from tuimix.audio.seam import close_seam
from tuimix.audio.stretch import stretch_loop
from tuimix.audio.warp import warp
from tuimix.music import Audio, Grid, Loop

# A tile that is estimated to be this clean is one instrument.
ONE_INSTRUMENT_DB = 9


@dataclass(frozen=True)
class Finisher:
    grid: Grid
    rate: int
    keys: Keys
    # Whether to cut a loop that repeats itself down to its own length.
    shorten: bool = False
    makes_runners_up: bool = True

    def loop(
        self,
        audio: Audio,
        segment: Segment,
        bars: int,
        method: str,
        stem_shares: Mapping[str, float],
        layout: Sequence[float] = (),
        *,
        is_mix: bool = False,
    ) -> Loop:
        beats = segment.beats[: bars * self.grid.beats_per_bar + 1]
        audio = on_the_grid(audio, self.rate, beats, self.grid.frames(bars, self.rate))
        bars = own_bars(audio, self.rate, bars) if self.shorten else bars
        audio = close_seam(audio[: self.grid.frames(bars, self.rate)], self.rate)
        start = max(0, segment.start) / self.rate
        passage_key = self.keys.between(start, start + beats[-1])
        # A mix has a key, however loud its drums are.
        shares = {"other": 1.0} if is_mix else stem_shares
        kind, own_key = describe(audio, self.rate, shares, passage_key)
        kind = "mix" if is_mix else kind
        key = own_key and passage_key
        modulated = key not in (None, self.keys.home)
        rounded = tuple(np.round(np.array(layout, float), 2).tolist())
        return Loop(audio, kind, bars, kind, key, start, rounded, method, modulated=modulated)


def on_the_grid(audio: Audio, rate: int, beats: Sequence[float], frames: int) -> Audio:
    own = round(beats[-1] * rate)
    if abs(own / frames - 1) < TEMPO_SLACK:
        return warp(audio, rate, beats, frames)
    # From another tempo, a splice in each beat would leave the notes between them out of time.
    evened = close_seam(warp(audio, rate, beats, own), rate)
    return stretch_loop(evened, rate, frames, rate)


def with_honest_kind(loop: Loop, cleanness: float, has_singer: bool) -> Loop:
    """A stem of several instruments is no one lead or pad, and where nobody sings is no vocal."""
    if loop.kind == "vocal" and not has_singer:
        return replace(loop, kind="lead")
    is_vague = loop.kind in ("pad", "lead", "fx") and cleanness < ONE_INSTRUMENT_DB
    return replace(loop, kind="chords") if is_vague else loop


def with_runners_up(versions: Sequence[Loop]) -> Loop:
    first = versions[0]
    return replace(
        first, runners_up=tuple(replace(version, kind=first.kind) for version in versions[1:])
    )
