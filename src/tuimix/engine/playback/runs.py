"""The tiles that don't simply start and stop on the beat: those with edges, or that play once.

Each time that one is on is a run. A run's voice is in the mix from when it is cued until it has
rung out, and its own marks say when it sounds. So one tile may have two voices for a while.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from msgspec import structs

from tuimix.engine.playback.marks import Marker
from tuimix.engine.playback.mixer import NOW
from tuimix.engine.playback.voices import Channel, Mark, Sound, Voice
from tuimix.music import Audio


class Part(NamedTuple):
    """A tile that is to be heard, and the beat from which it counts."""

    channel: Channel
    top: float

    @property
    def has_runs(self) -> bool:
        return self.channel.tile.has_edges or self.channel.tile.once

    def marker(self, bpm: float, sample_rate: int) -> Marker:
        channel = self.channel
        voice = channel.voice(bpm, 0.0, sample_rate, self.top)
        return Marker(voice, bpm, channel.tile.by_lines and channel.tile.has_edges)


class Lineup(NamedTuple):
    """What is to be heard from a beat on, by lane."""

    beat: float
    parts: dict[int, Part]


@dataclass(frozen=True)
class Run:
    part: Part
    # The beats at which it is started and stopped.
    start: float
    end: float = math.inf
    since: Mark | None = None
    until: Mark | None = None
    # By this beat it has rung out.
    over: float = math.inf

    def voice(self, bpm: float, master_db: float, sample_rate: int) -> Voice:
        voice = self.part.channel.voice(bpm, master_db, sample_rate, self.part.top)
        return structs.replace(voice, since=self.since, until=self.until)


class Runs:
    """`audio_of` gives a sound if it is ready."""

    def __init__(self, sample_rate: int, audio_of: Callable[[Sound], "Audio | None"]) -> None:
        self._rate, self._audio_of = sample_rate, audio_of
        self.runs: list[Run] = []
        # A mark stays as it was first found, though the time to reach it runs out.
        self._marks: dict[object, Mark] = {}
        self._earlier_marks: dict[object, Mark] = {}
        self._bpm, self._earliest = 120.0, NOW

    def plan(self, stages: Sequence[Lineup], bpm: float, now: float) -> None:
        """The first stage is that of the beat `now`. All that was to come is planned anew."""
        self._earlier_marks, self._marks, self._bpm, self._earliest = self._marks, {}, bpm, now
        begun = [run for run in self.runs if run.start <= now <= run.over]
        self.runs = [run for run in begun if run.end <= now]
        playing = {run.part.channel.tile.id: run for run in begun if run.end > now}
        playing = dict(self._at_once(playing, stages[0].parts, now))
        for before, stage in itertools.pairwise(stages):
            for lane in sorted(playing.keys() | stage.parts.keys()):
                run, part = playing.pop(lane, None), stage.parts.get(lane)
                if run := self._at_beat(run, before.parts.get(lane), part, stage.beat):
                    playing[lane] = run
        self.runs += playing.values()

    def _at_once(
        self, playing: dict[int, Run], parts: dict[int, Part], now: float
    ) -> Iterator[tuple[int, Run]]:
        """A change that waits for no beat waits for no line."""
        for lane, part in parts.items():
            if not part.has_runs:
                continue
            run = playing.get(lane)
            # The lane of an audition goes from one loop to another.
            is_same_loop = run and run.part.channel.tile.origin == part.channel.tile.origin
            if run and is_same_loop and self._in_step(run.part, part):
                yield lane, Run(part, run.start, since=run.since)
            else:
                marker = self._marker(part)
                yield lane, Run(part, NOW, since=marker.opening(marker.turn_at(min(part.top, now))))

    def _at_beat(
        self, run: Run | None, old: Part | None, new: Part | None, beat: float
    ) -> Run | None:
        """Ends a lane's run if it must, and gives the one that plays from that beat."""
        in_step = bool(old and new and self._in_step(old, new))
        if run and new and in_step and self._sounds_the_same(run.part, new):
            return run
        if run:
            until = self._mark(run.part, beat, plays_on=in_step, is_end=True)
            over = beat + self._marker(run.part).most_after(beat)
            self.runs.append(replace(run, end=beat, until=until, over=max(over, until.beat)))
        if not (new and new.has_runs):
            return None
        since = self._mark(new, beat, plays_on=in_step, is_end=False)
        for other in self.runs:
            is_same_tile = other.part.channel.tile.id == new.channel.tile.id
            if is_same_tile and other.until and self._in_step(other.part, new):
                # Nothing is to be sung twice at once.
                since = other.until if other.until.is_after(since) else since
        return Run(new, beat, since=since)

    def _mark(self, part: Part, beat: float, *, plays_on: bool, is_end: bool) -> Mark:
        marker = self._marker(part)
        voice = marker.voice
        place = round(marker.turn_at(beat), 6), voice.beats, voice.reverse
        key = voice.lane, voice.sound.id, place, beat, plays_on, is_end
        if not (mark := self._earlier_marks.get(key)):
            # A tile that only changes its sound or its settings has no gap to look for.
            audio = None if plays_on else self._audio_of(voice.sound)
            if audio is None and not marker.is_seam(beat):
                return marker.on_the_beat(beat)
            mark = (marker.way_out if is_end else marker.way_in)(beat, self._earliest, audio)
        self._marks[key] = mark
        return mark

    def _marker(self, part: Part) -> Marker:
        return part.marker(self._bpm, self._rate)

    def _in_step(self, one: Part, other: Part) -> bool:
        first, second = self._marker(one), self._marker(other)
        return first.voice.beats == second.voice.beats and first.is_seam(second.voice.offset)

    def _sounds_the_same(self, one: Part, other: Part) -> bool:
        first, second = (self._marker(part).voice for part in (one, other))
        return other.has_runs and first == structs.replace(second, offset=first.offset)
