"""Turns the jam as it is asked to be into cues for the mixer: what changes now, and what waits.

The jam always holds the goal. A tile whose change must wait for a beat is held as it was until
then. A change whose sound is still being stretched lands as soon as that is ready.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, Protocol

from msgspec import Struct
from msgspec.structs import replace

from tuimix import phrase
from tuimix.engine.commands.edits import with_ending, with_silence, with_tiles
from tuimix.engine.commands.scenes import with_scene
from tuimix.engine.playback.arrangement import notice_beats, pickup_bars, timeline_tail_seconds
from tuimix.engine.playback.likely_sounds import LikelySounds
from tuimix.engine.playback.mixer import CUED_FADE, FADE, NOW, Mixer, Position
from tuimix.engine.playback.once import Shots
from tuimix.engine.playback.ramps import AHEAD_BEATS, Ramp, with_ramps
from tuimix.engine.playback.runs import Lineup, Part, Run, Runs
from tuimix.engine.playback.transitions import step_ramps
from tuimix.engine.playback.voices import Channel, Guests, Mix, Sound, Voice, click_voice
from tuimix.jam import Jam, Knobs, Tile
from tuimix.music import Audio

# The step of the silent bars in which a timeline's first pickup sounds.
_BEFORE_THE_FIRST = -1


class Sounds(Protocol):
    def get(self, sound: Sound) -> "Audio | None": ...

    def want(self, urgent: Sequence[Sound], ahead: Iterable[Sound]) -> None: ...


class _Hold(NamedTuple):
    until: float
    channel: Channel


class _Phrase(NamedTuple):
    """From the beat `since`, loops repeat from the beat `top`, but for those with their `own`."""

    since: float
    top: float
    own: dict[int, float]


class Piece(NamedTuple):
    """The beats at which the timeline starts and, once that is known, has rung out."""

    rewinds: int
    start: float
    end: float | None = None


class Scheduler:
    """Belongs to one thread. The mixer may be rendering on another."""

    def __init__(self, mixer: Mixer, sounds: Sounds, jam: Jam) -> None:
        self.mixer, self._sounds = mixer, sounds
        self.playing = False
        self.piece: Piece | None = None
        self.rewinds = 0
        self.guests = Guests()
        self.pad_sounds: list[Sound] = []
        self._held_position: Position | None = None
        # The timeline's step that is playing and the one that is cued, each with its first beat.
        self._steps: list[tuple[float, int]] = []
        self._likely = LikelySounds(mixer.sample_rate)
        self.open(jam)

    def open(self, jam: Jam) -> None:
        """Start afresh, paused."""
        self.jam, self.playing = jam, False
        self.rewind()

    def rewind(self) -> None:
        self.rewinds += 1
        # The mixer's beat at which bar one fell, and at which it did before a timeline was cued.
        self.downbeat = self._downbeat_before = 0.0
        # The phrase that is heard, and then those that are cued.
        self._phrases = [_Phrase(NOW, 0.0, {})]
        self._holds: dict[int, _Hold] = {}
        self._held_tempo: tuple[float, float] | None = None
        self._held_effects: tuple[float, Knobs] | None = None
        # Only the tiles that play, or are held.
        self._channels = _channels(self.jam, _playing_ids(self.jam))
        self._runs, self._shots = Runs(self.mixer.sample_rate, self._sounds.get), Shots()
        # The ramps, and the beat by which more of their steps must be cued.
        self._ramps: list[Ramp] = []
        self._ramps_cued = 0.0
        self.stop_timeline()
        self.cue()

    def play(self, playing: bool) -> None:
        self.playing = playing
        self.cue()

    @contextmanager
    def clock_held(self, position: Position | None = None) -> Iterator[None]:
        """Reckon from one beat throughout, so that no change falls on both sides of a bar line."""
        outer, self._held_position = self._held_position, position or self._position
        try:
            yield
        finally:
            self._held_position = outer

    @property
    def beat(self) -> float:
        """The mixer's beat, even before it has heard of a rewind."""
        mix, beat, _ = self._position
        return beat if mix.rewinds == self.rewinds else 0.0

    @property
    def heard_downbeat(self) -> float:
        waits = self._steps and self.beat < self.downbeat
        return self._downbeat_before if waits else self.downbeat

    @property
    def top(self) -> float:
        """A beat at which the phrase begins, once all that is cued has landed."""
        return self._phrases[-1].top

    @property
    def heard_phrase(self) -> _Phrase:
        heard = self._phrase_at(self.beat)
        return heard._replace(own=heard.own | self._shots.tops(self.jam.bpm, self.beat))

    @property
    def heard_tiles(self) -> list[Tile]:
        """Those that are on or soloed at this moment."""
        held = {lane: hold.channel for lane, hold in self._holds.items() if hold.until > self.beat}
        tiles = (channel.tile for channel in (self._channels | held).values())
        return [tile for tile in tiles if tile.on or tile.solo]

    @property
    def waiting(self) -> frozenset[int]:
        """The tiles that don't yet sound as they were asked to."""
        held = {
            lane
            for lane, hold in self._holds.items()
            if lane in self._channels and hold.channel.audible != self._channels[lane].audible
        }
        if self.playing:
            held |= {
                lane for lane, channel in self._channels.items() if channel.audible
            } - self._voiced
        return frozenset(held)

    def next_line(self, beats: int, origin: float | None = None) -> float:
        """The first multiple of so many beats that a change can still reach."""
        origin = self.downbeat if origin is None else origin
        earliest = self.beat - origin
        if self._running:
            earliest += CUED_FADE / self.mixer.clock.beat_frames(self._position.mix.bpm)
        return origin + math.ceil(earliest / beats - 1e-9) * beats

    @property
    def this_bar(self) -> float:
        return self.bar_of(NOW)

    def next_bar(self) -> float:
        """When a change on the bar line would land. While paused, that is at once."""
        return self.next_line(self.jam.beats_per_bar) if self._running else NOW

    def next_launch(self) -> float:
        """The next bar line, or the top of the phrase if the jam waits for that."""
        if not (self._running and self.jam.quantize == "phrase" and (tiles := self.heard_tiles)):
            return self.next_bar()
        return self.next_line(
            phrase.phrase_bars(tiles, self.jam) * self.jam.beats_per_bar, self.top
        )

    def bar_of(self, beat: float) -> float:
        """The first beat of the bar in which a change lands."""
        beats = (max(self.beat, 0.0) if beat == NOW else beat) - self.downbeat
        bar = self.jam.beats_per_bar
        return self.downbeat + math.floor(beats / bar + 1e-9) * bar

    def change(self, jam: Jam, at: float | None = None, top: float | None = None) -> None:
        """Go to another jam: all of it at a beat, or else at once but for loops going on or off.

        From then the phrase counts from the beat `top`. Without one, loops that join decide.
        """
        self._release()
        lands = self._next_toggle(jam) if at is None else at
        if top is None and not self._steps and self._joining_restarts(jam, self.bar_of(lands)):
            top = self.bar_of(lands)
        if top is not None:
            self._begin_phrase(_Phrase(lands, top, {}))
        self._go_to(jam, at)

    def start_again(self, tiles: Iterable[int], at: float) -> None:
        """With the next change, those of them that play once do so again at that beat."""
        self._shots.start_again(tiles, at)

    def top_for_scene(self, jam: Jam, at: float) -> float:
        """Where the phrase counts from, once a scene has made the jam this at a beat."""
        bar, before = self.bar_of(at), _playing_ids(self.jam) & self._heard_ids
        return (
            bar if phrase.scene_restarts(before, jam.playing, bar - self.top, jam.bpm) else self.top
        )

    def move_bar_lines(self, top: float) -> None:
        """With the next change, bars count from a beat that need not have been on a bar line."""
        self.downbeat += math.remainder(top - self.downbeat, self.jam.beats_per_bar)

    def start_timeline(self) -> None:
        """Play through the steps from the next bar, and end in silence.

        That bar becomes bar one, unless the first scene needs it for a pickup.
        """
        if not self._running:
            self.rewind()
        self.stop_timeline()
        start = self.next_line(self.jam.beats_per_bar)
        early = pickup_bars(self.jam, phrase.timeline_stretches(self.jam)) * self.jam.beats_per_bar
        self._downbeat_before, self.downbeat = self.heard_downbeat, start + early
        self._steps = [(start, _BEFORE_THE_FIRST if early else 0)]
        self.piece = Piece(self.rewinds, start)
        self.playing = True
        self._cue_step(self.next_bar())

    def stop_timeline(self) -> None:
        """A transition goes on until the next launch, when whatever follows it begins."""
        self._steps, self.piece = [], None
        if self._ramps:
            end = max(self.next_launch(), self.beat)
            self._ramps = [ramp._replace(until=min(ramp.until, end)) for ramp in self._ramps]
            self.cue()

    def add_ramps(self, ramps: Iterable[Ramp]) -> None:
        self._ramps += ramps
        self.cue()

    @property
    def step(self) -> int | None:
        """The timeline's step that is playing or about to."""
        return min(max(self._steps[0][1], 0), len(self.jam.timeline) - 1) if self._steps else None

    def advance(self) -> bool:
        """Keep up with the clock. Call it several times a beat. Says whether it cued a step."""
        is_due = self._ramps and self.beat > self._ramps_cued
        if self._release() or is_due or any(run.over < self.beat for run in self._runs.runs):
            self.cue()
        if self.playing and (over := self._shots.over(self.jam.bpm, self.beat)):
            off = with_tiles(self.jam, over, lambda tile: replace(tile, on=False, solo=False))
            if off != self.jam:
                self._go_to(off, NOW)
        return bool(self._steps) and self._follow_timeline()

    def cue(self) -> None:
        """Tell the mixer all that is known of what is to come, as far as the sounds are ready."""
        beats = {hold.until for hold in self._holds.values()}
        beats |= {held[0] for held in (self._held_tempo, self._held_effects) if held}
        beats |= {each.since for each in self._phrases[1:]}
        cues, urgent, mix = [], [], self._position.mix
        playing = [self._playing_at(beat) for beat in [NOW, *sorted(beats)]]
        stages = [self._heard_of(stage) for stage in playing]
        runs = self._plan_runs(playing, stages)
        for beat, parts in stages:
            tempo = self._held_tempo
            bpm = tempo[1] if tempo and tempo[0] > beat else self.jam.bpm
            voices = partial(self._voices, parts.values(), runs)
            urgent += [voice.sound for voice in voices(bpm)]
            knobs = self._held_effects
            effects = knobs[1] if knobs and knobs[0] > beat else self.jam.effects
            mix = self._playable(voices, bpm, mix)
            mix = replace(mix, effects=effects, bar=self.jam.beats_per_bar, downbeat=self.downbeat)
            cues.append((beat, mix))
        urgent += [each.sound(self.jam.bpm, self.mixer.sample_rate) for each in self.guests.coming]
        sounds = [voice.sound for _, mix in cues for voice in mix.voices]
        audio = {sound: made for sound in sounds if (made := self._sounds.get(sound)) is not None}
        if self._ramps:
            now = self.beat
            self._ramps = [ramp for ramp in self._ramps if ramp.until > now]
            cues, self._ramps_cued = with_ramps(cues, self._ramps, now), now + AHEAD_BEATS / 3
        self.mixer.cue(cues, audio)
        self._voiced = {voice.lane for voice in mix.voices if mix.playing}
        playing_now = [voice.sound for voice in self._position.mix.voices]
        self._sounds.want(
            urgent + sounds + playing_now + self.pad_sounds, self._likely.of(self.jam)
        )

    @property
    def _position(self) -> Position:
        return self._held_position or self.mixer.position

    @property
    def _running(self) -> bool:
        mix = self._position.mix
        return self.playing and mix.playing and mix.rewinds == self.rewinds

    def _next_toggle(self, jam: Jam) -> float:
        """When a loop that is toggled now would go on or off."""
        if not self._running or jam.quantize == "off":
            return NOW
        return self.next_line(1) if jam.quantize == "beat" else self.next_launch()

    @property
    def _heard_ids(self) -> frozenset[int]:
        return frozenset(tile.id for tile in self.heard_tiles)

    def _phrase_at(self, beat: float) -> _Phrase:
        return next((p for p in reversed(self._phrases) if p.since <= beat), self._phrases[0])

    def _begin_phrase(self, new: _Phrase) -> None:
        self._phrases = [*(each for each in self._phrases if each.since < new.since), new]

    def _joining_restarts(self, jam: Jam, bar: float) -> bool:
        before, beats = _playing_ids(self.jam) | self._heard_ids, bar - self.top
        if jam.quantize == "phrase" and _playing_ids(jam) - before:
            return phrase.all_at_top((t for _, t in jam.playing if t.id in before), beats, jam.bpm)
        return phrase.joining_restarts(before, jam.playing, beats, jam.bpm)

    def _go_to(self, jam: Jam, at: float | None) -> None:
        if jam.timeline != self.jam.timeline and self._steps:
            self._steps = [step for step in self._steps if step[1] < len(jam.timeline)]
        if jam.bpm != self.jam.bpm:
            self._held_tempo = None if at in (None, NOW) else (at or 0.0, self.jam.bpm)
        if jam.effects != self.jam.effects:
            self._hold_effects(jam.effects, at)
        lanes = _playing_ids(self.jam) | _playing_ids(jam) | self._holds.keys()
        old_channels, self.jam, self._channels = (
            _channels(self.jam, lanes),
            jam,
            _channels(jam, lanes),
        )
        for lane in self._channels.keys() - old_channels.keys() - self._holds.keys():
            # A new tile waits for its turn like any other.
            new = self._channels[lane]
            old_channels[lane] = Channel(replace(new.tile, on=False, solo=False), new.title)
        for lane, old in old_channels.items():
            if old != self._channels.get(lane):
                self._hold(lane, old, self._channels.get(lane), at)
        self._release()
        self.cue()

    def _hold(self, lane: int, old: Channel, new: Channel | None, at: float | None) -> None:
        until, heard = self._holds.pop(lane, _Hold(NOW, old))
        if at is not None:
            until = at
        elif new is None:
            return
        else:
            was_on, heard = heard.tile.on, _patched(heard, old, new)
            if new.tile.on != old.tile.on and (line := self._next_toggle(self.jam)) != NOW:
                until = line
                heard = replace(heard, tile=replace(heard.tile, on=was_on))
        if heard != new:
            self._holds[lane] = _Hold(until, heard)

    def _hold_effects(self, new: Knobs, at: float | None) -> None:
        """A knob that is turned while a scene waits is heard at once, and the others still wait."""
        until, heard = self._held_effects or (NOW, self.jam.effects)
        if at is None:
            turned = {name for name, _ in {*new} ^ {*self.jam.effects}}
            kept = (pair for pair in heard if pair[0] not in turned)
            heard = tuple(sorted((*kept, *(pair for pair in new if pair[0] in turned))))
        self._held_effects = until if at is None else at, heard

    def _release(self) -> bool:
        """Let go of what has had its beat. Says whether there was any."""
        before = len(self._holds), len(self._phrases), self._held_tempo, self._held_effects
        self._phrases = self._phrases[self._phrases.index(self._phrase_at(self.beat)) :]
        self._holds = {lane: hold for lane, hold in self._holds.items() if hold.until > self.beat}
        if self._held_tempo and self._held_tempo[0] <= self.beat:
            self._held_tempo = None
        if self._held_effects and self._held_effects[0] <= self.beat:
            self._held_effects = None
        return before != (
            len(self._holds),
            len(self._phrases),
            self._held_tempo,
            self._held_effects,
        )

    def _follow_timeline(self) -> bool:
        start, index = self._steps[-1]
        if self.beat < start:
            return False
        self._steps = [(start, index)]
        if index >= len(self.jam.timeline):
            self._steps = []
            return False
        end = self.downbeat
        if index != _BEFORE_THE_FIRST:
            end = start + self.jam.timeline[index].bars * self.jam.beats_per_bar
        if self.beat < end - notice_beats(self.jam, max(index, 0)):
            return False
        end = max(end, self.next_line(self.jam.beats_per_bar))
        self._steps.append((end, index + 1))
        if self.piece and index + 1 == len(self.jam.timeline):
            tail = timeline_tail_seconds(self.jam) * self.jam.bpm / 60
            self.piece = self.piece._replace(end=end + tail)
        self._cue_step(end)
        return True

    def _cue_step(self, at: float) -> None:
        start, index = self._steps[-1]
        self._release()
        if index >= len(self.jam.timeline):
            self._go_to(replace(with_ending(self.jam), current_scene=None), at)
            return
        jam = with_scene(self.jam, self.jam.timeline[max(index, 0)].scene)
        if index == _BEFORE_THE_FIRST:
            self._go_to(replace(with_silence(jam), current_scene=None), at)
            return
        place = phrase.timeline_places(self.jam)[index]
        own = {lane: start - beats for lane, beats in place.own.items()}
        self._begin_phrase(_Phrase(at, start - place.beats, own))
        self.start_again(_playing_ids(jam), at)
        self._ramps += step_ramps(self.jam, index, start)
        self._go_to(jam, at)

    def _playing_at(self, beat: float) -> Lineup:
        """The tiles that are on or soloed then."""
        held = {lane: hold.channel for lane, hold in self._holds.items() if hold.until > beat}
        now = self._phrase_at(beat)
        parts = {
            lane: Part(channel, now.own.get(lane, now.top))
            for lane, channel in (self._channels | held).items()
            if channel.tile.on or channel.tile.solo
        }
        return Lineup(beat, parts)

    def _heard_of(self, playing: Lineup) -> Lineup:
        parts = {lane: part for lane, part in playing.parts.items() if part.channel.audible}
        if guests := self.guests.channels:
            lanes = parts.keys() - self.guests.hushed if self.playing else set()
            parts = {lane: part for lane, part in parts.items() if lane in lanes}
            parts |= {guest.tile.id: Part(guest, self.guests.top) for guest in guests}
        return Lineup(playing.beat, parts)

    def _plan_runs(self, playing: list[Lineup], heard: list[Lineup]) -> list[Run]:
        now, bpm = self.beat, self.jam.bpm
        playing, heard = _from(now, playing), _from(now, heard)
        if self.playing:
            self._shots.plan(playing, bpm, now, self._first_beat_of)
        else:
            self._shots.forget(but=playing[0].parts)
        self._runs.plan(self._shots.among(heard, bpm, now), bpm, now)
        # While the jam is paused, the clock may be running for guests.
        hushed = self.guests.channels and not self.playing
        return [run for run in self._runs.runs if not hushed or run.end == math.inf]

    def _first_beat_of(self, part: Part) -> float:
        """Where the turn begins, for a tile that is to play once and has no beat to wait for."""
        if not self._running:
            return self.next_line(self.jam.beats_per_bar)
        mix, lane = self._position.mix, part.channel.tile.id
        marker = part.marker(self.jam.bpm, self.mixer.sample_rate)
        if any(voice.lane == lane and voice.until is None for voice in mix.voices):
            return marker.turn_at(self.beat)  # It was looping, and ends this turn.
        return self.beat + marker.pickup + 2 * FADE / self.mixer.clock.beat_frames(mix.bpm)

    def _voices(self, parts: Iterable[Part], runs: list[Run], bpm: float) -> list[Voice]:
        rate, master = self.mixer.sample_rate, self.jam.master_db
        voices = [p.channel.voice(bpm, master, rate, p.top) for p in parts if not p.has_runs]
        voices += [run.voice(bpm, master, rate) for run in runs]
        return voices + [click_voice(self.jam, bpm, self.downbeat, rate)] * self.jam.metronome

    def _playable(self, voices_at: Callable[[float], list[Voice]], bpm: float, before: Mix) -> Mix:
        """The nearest to the goal that the sounds at hand allow."""
        voices = voices_at(bpm)
        # A paused timeline must keep its place, so there the clock stands still even for guests.
        playing = self.playing or bool(self.guests.channels and not self._steps)
        if all(self._sounds.get(voice.sound) is not None for voice in voices):
            return Mix(bpm, playing, tuple(voices), self.rewinds)
        # A start, or a new tempo, waits for all its loops. Until then each plays on as it was.
        earlier = {voice.lane: voice for voice in before.voices}
        ready = []
        for voice in voices_at(before.bpm):
            for choice in (voice, _standing_in(earlier.get(voice.lane), voice)):
                if choice and self._sounds.get(choice.sound) is not None:
                    ready.append(choice)
                    break
        return Mix(before.bpm, playing and before.playing, tuple(ready), self.rewinds)


def _standing_in(earlier: Voice | None, wanted: Voice) -> Voice | None:
    """A lane's voice as it was, but coming in and going out where the wanted one would."""
    if not (earlier and wanted.since):
        return earlier
    was, sound = earlier.sound, wanted.sound
    return (
        replace(wanted, sound=was) if (was.id, was.frames) == (sound.id, sound.frames) else earlier
    )


def _from(beat: float, stages: list[Lineup]) -> list[Lineup]:
    """Those that are still to come, after the one that has begun by that beat."""
    begun = sum(stage.beat <= beat for stage in stages)
    return [Lineup(NOW, stages[begun - 1].parts), *stages[begun:]]


def _playing_ids(jam: Jam) -> frozenset[int]:
    return frozenset(tile.id for _, tile in jam.playing)


def _channels(jam: Jam, lanes: Set[int]) -> dict[int, Channel]:
    any_solo = any(tile.solo for _, tile in jam.playing)
    return {
        tile.id: Channel(tile, song.title, tile.solo if any_solo else None)
        for song, tile in jam.find(lanes)
    }


def _patched(held: Any, old: Any, new: Any) -> Any:
    """`held`, with whatever changed between `old` and `new`."""
    if old == new:
        return held
    if not isinstance(new, Struct):
        return new
    fields = new.__struct_fields__
    return type(new)(*(_patched(*(getattr(x, name) for x in (held, old, new))) for name in fields))
