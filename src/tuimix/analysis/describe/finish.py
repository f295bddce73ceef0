"""From a stretch of one part to a loop: even beats, a closed seam and a description."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tuimix.analysis.describe.loop import describe, own_bars
from tuimix.analysis.separate.cells import Cell
from tuimix.audio.seam import close_seam
from tuimix.audio.warp import warp
from tuimix.music import Audio, Grid, Key, Loop


@dataclass(frozen=True)
class Finisher:
    grid: Grid
    rate: int
    key: Key | None
    # Whether to cut a loop that repeats itself down to its own length.
    shorten: bool = False

    def loop(
        self,
        audio: Audio,
        cell: Cell,
        bars: int,
        method: str,
        stem_shares: Mapping[str, float],
        layout: Sequence[float] = (),
    ) -> Loop:
        beats = cell.beats[: bars * self.grid.beats_per_bar + 1]
        audio = warp(audio, self.rate, beats, self.grid.frames(bars, self.rate))
        bars = own_bars(audio, self.rate, bars) if self.shorten else bars
        audio = close_seam(audio[: self.grid.frames(bars, self.rate)], self.rate)
        kind, key = describe(audio, self.rate, stem_shares, self.key)
        rounded = tuple(np.round(np.array(layout, float), 2).tolist())
        return Loop(audio, kind, bars, kind, key, max(0, cell.start) / self.rate, rounded, method)


def with_runners_up(versions: Sequence[Loop]) -> Loop:
    first = versions[0]
    return replace(
        first, runners_up=tuple(replace(version, kind=first.kind) for version in versions[1:])
    )
