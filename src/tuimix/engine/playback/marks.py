"""Where a voice that is started or stopped at a beat really comes in and goes out.

At its seam, that is the start of its lead-in and the end of its tail. In the middle of a turn,
it is a gap between two lines.
"""

import math
from dataclasses import dataclass

from tuimix.audio.gaps import gap_near
from tuimix.engine.playback.voices import Mark, Voice
from tuimix.music import Audio

# In the middle of a turn, a line may begin so many beats early, and end so many seconds late.
PICKUP_BEATS = 2.0
_ENDING_SECONDS = 3.0
_CUT_SECONDS, _RISE_SECONDS, _FALL_SECONDS = 0.006, 0.02, 0.06
_SAME_BEAT = 1e-6


@dataclass(frozen=True)
class Marker:
    """For one voice at one tempo. Below, `earliest` is the first beat that can still change."""

    voice: Voice
    bpm: float
    by_lines: bool

    @property
    def pickup(self) -> float:
        """In beats."""
        return self._edges[0]

    def turn_at(self, beat: float) -> float:
        """The beat at which the turn that holds this one began."""
        offset, beats = self.voice.offset, self.voice.beats
        return offset + math.floor((beat - offset + _SAME_BEAT) / beats) * beats

    def is_seam(self, beat: float) -> bool:
        return beat - self.turn_at(beat) < _SAME_BEAT

    def opening(self, turn: float) -> Mark:
        """Before all of a turn."""
        before = self._edges[0]
        return Mark(turn, turn - before, 0.0 if before else self._beats(_CUT_SECONDS))

    def on_the_beat(self, beat: float) -> Mark:
        return Mark(self.turn_at(beat), beat, self._beats(_CUT_SECONDS))

    def most_before(self, beat: float) -> float:
        """How many beats early it may come in."""
        into = beat - self.turn_at(beat) + self._edges[0]
        return into if self.is_seam(beat) else min(into, PICKUP_BEATS) * self.by_lines

    def most_after(self, beat: float) -> float:
        """How many beats late it may go out."""
        last_tail_left = max(self.turn_at(beat) + self._edges[1] - beat, 0.0)
        if self.is_seam(beat) or not self.by_lines:
            return last_tail_left
        return max(last_tail_left, self._most_of_line(beat) + self._beats(_FALL_SECONDS))

    def way_in(self, beat: float, earliest: float, audio: "Audio | None") -> Mark:
        if self.is_seam(beat) and (not self._edges[0] or beat - self._edges[0] >= earliest):
            return self.opening(self.turn_at(beat))
        if (gap := self._gap(beat, earliest, audio)) == beat:
            return self.on_the_beat(beat)
        return Mark(self.turn_at(beat), gap, self._beats(_RISE_SECONDS))

    def way_out(self, beat: float, earliest: float, audio: "Audio | None") -> Mark:
        before, after = self._edges
        if self.is_seam(beat) and (not before or beat - before >= earliest):
            last = self.turn_at(beat) - self.voice.beats
            return Mark(last, beat + after, 0.0 if after else self._beats(_CUT_SECONDS))
        if (gap := self._gap(beat, earliest, audio)) == beat:
            return self.on_the_beat(beat)
        fall = self._beats(_FALL_SECONDS)
        return Mark(self.turn_at(beat), gap + fall / 2, fall)

    def _gap(self, beat: float, earliest: float, audio: "Audio | None") -> float:
        if audio is None:
            return beat
        if self.is_seam(beat):
            # It is too late for the start of the pickup, so the next gap in that must do.
            aim = first = min(earliest + self._beats(_FALL_SECONDS), beat)
            last = beat
        elif self.by_lines:
            aim, first = beat, max(beat - self.most_before(beat), earliest)
            last = beat + self._most_of_line(beat)
        else:
            return beat
        start = self.turn_at(beat) - self._edges[0]
        frames = [round((each - start) * self._beat_frames) for each in (aim, first, last)]
        played = audio[:, ::-1] if self.voice.reverse else audio
        found = gap_near(played, self.voice.sound.sample_rate, *frames)
        return aim + (found - frames[0]) / self._beat_frames

    def _most_of_line(self, beat: float) -> float:
        left = self.turn_at(beat) + self.voice.beats + self._edges[1] - beat
        return min(left, self._beats(_ENDING_SECONDS))

    @property
    def _beat_frames(self) -> float:
        return 60 / self.bpm * self.voice.sound.sample_rate

    @property
    def _edges(self) -> tuple[float, float]:
        before, after = self.voice.edges(self._beat_frames)
        return before / self._beat_frames, after / self._beat_frames

    def _beats(self, seconds: float) -> float:
        return seconds * self.bpm / 60
