"""The jam's clock, which counts frames and knows the beat at each. Another clock may lead it."""

import math
from typing import NamedTuple

from tuimix.engine.playback.voices import Mix

# Within these shares of the leader's tempo, the clock takes that of the loops, or keeps its own.
_NEAR_LOOPS, _NEAR_OWN = 0.003, 0.004
# A start that has missed its place in the bar by less than this joins at once, unless it was asked
# for after that place had gone by.
_LATE_BEATS, _SAME_BEAT = 1.0, 0.01


class Lead(NamedTuple):
    """The leading clock is at `beat` when `frame` is heard."""

    frame: int
    beat: float
    bpm: float
    # Whether the beat is a place in the song. Otherwise only its place in the bar counts.
    locates: bool
    # The beat at which it was told to start.
    started: float = -math.inf


class Clock:
    def __init__(self, sample_rate: int) -> None:
        self.sample_rate = sample_rate
        self.frame = 0
        self.bpm = 120.0
        self.running = False
        # The frame at which beat 0 fell. It is not whole, so that no rounding builds up.
        self.origin = 0.0
        self.resting_beat = 0.0
        self.lead: Lead | None = None

    @property
    def beat(self) -> float:
        """The beat of the next frame."""
        if not self.running:
            return self.resting_beat
        return (self.frame - self.origin) / self.beat_frames(self.bpm)

    def beat_frames(self, bpm: float) -> float:
        return 60 / bpm * self.sample_rate

    def frame_of(self, beat: float) -> int:
        return round(self.origin + beat * self.beat_frames(self.bpm))

    def hand_over(self, bpm: float, fade: int, *, rewind: bool) -> float:
        """The origin at a new tempo, such that the old clock and the new agree after a fade."""
        beat = self.beat + (fade / self.beat_frames(self.bpm) if self.running else 0)
        self.resting_beat = 0.0 if rewind else beat
        return self.frame + fade - self.resting_beat * self.beat_frames(bpm)

    def set(self, origin: float, bpm: float, running: bool) -> None:
        self.origin, self.bpm, self.running = origin, bpm, running

    def tempo_for(self, loops_bpm: float) -> float:
        """The tempo to run at, with loops that are stretched to `loops_bpm`."""
        if self.lead is None or abs(loops_bpm / self.lead.bpm - 1) < _NEAR_LOOPS:
            return loops_bpm
        return self.bpm if abs(self.bpm / self.lead.bpm - 1) < _NEAR_OWN else self.lead.bpm

    def seconds_behind(self, mix: Mix) -> float:
        """How far the bar line is behind the leader's."""
        return math.remainder(self._beats_behind(self.beat, mix), mix.bar) * 60 / self.bpm

    def in_phase(self, origin: float, bpm: float, mix: Mix, *, starting: bool) -> float:
        """The origin nearest to this one that agrees with the leader."""
        behind = self._beats_behind((self.frame - origin) / self.beat_frames(bpm), mix)
        if not (starting and self.lead and self.lead.locates):
            behind = math.remainder(behind, mix.bar)
        return origin - behind * self.beat_frames(bpm)

    def frames_until_start(self, beat: float, mix: Mix) -> int:
        """Until the leader reaches that beat's place in the bar."""
        if self.lead is None or self.lead.locates:
            return 0
        late = self._beats_behind(beat, mix) % mix.bar
        missed = self._beats_behind(mix.downbeat, mix) - late
        if late < _LATE_BEATS and missed > self.lead.started - _SAME_BEAT:
            return 0
        return int((mix.bar - late) * self.beat_frames(self.lead.bpm))

    def _beats_behind(self, beat: float, mix: Mix) -> float:
        if (lead := self.lead) is None:
            return 0.0
        theirs = lead.beat + (self.frame - lead.frame) / self.beat_frames(lead.bpm)
        return theirs - (beat - mix.downbeat)
