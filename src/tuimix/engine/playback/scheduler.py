"""Turns the jam as it is asked to be into cues for the mixer: what changes now, and what waits.

The jam always holds the goal. A tile whose change must wait for a beat is held as it was until
then. A change whose sound is still being stretched lands as soon as that is ready.
"""

import math
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from msgspec import Struct
from msgspec.structs import replace

from tuimix.engine.commands.edits import with_ending, with_scene
from tuimix.engine.playback import phrases
from tuimix.engine.playback.effects.rack import timeline_tail_seconds
from tuimix.engine.playback.mixer import CUED_FADE, NOW, Mixer, Position
from tuimix.engine.playback.voices import Channel, Guests, Mix, Sound, Voice, click_voice
from tuimix.jam import Jam, JamSong, Knobs
from tuimix.music import Audio

# How early the timeline's next scene is cued.
_NOTICE_BEATS = 2


class Sounds(Protocol):
    def get(self, sound: Sound) -> "Audio | None": ...

    def want(self, urgent: Sequence[Sound], ahead: Sequence[Sound]) -> None: ...


class _Hold(NamedTuple):
    until: float
    channel: Channel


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
        self.scene: int | None = None
        self.piece: Piece | None = None
        self.rewinds = 0
        self.guests = Guests()
        self.pad_sounds: list[Sound] = []
        self._held_position: Position | None = None
        # The timeline's step that is playing and the one that is cued, each with its first beat.
        self._steps: list[tuple[float, int]] = []
        self.open(jam)

    def open(self, jam: Jam) -> None:
        """Start afresh, paused."""
        self.jam, self.playing, self.scene = jam, False, None
        self.rewind()

    def rewind(self) -> None:
        self.rewinds += 1
        # The mixer's beat at which bar one fell, and at which it did before a timeline was cued.
        self.downbeat = self._downbeat_before = 0.0
        # Songs that count their bars from another beat: the top of a phrase, or a draft's bar line.
        self.offsets: dict[str, float] = {}
        self._holds: dict[int, _Hold] = {}
        self._held_tempo: tuple[float, float] | None = None
        self._held_effects: tuple[float, Knobs] | None = None
        self._channels = self._channels_of(self.jam)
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
    def heard_offsets(self) -> dict[str, float]:
        """`offsets` as they are heard now, counted from bar one."""
        heard = {song.source_id: self._heard(song) for song in self.jam.songs}
        offsets = {
            song: channels[0].offset - self.heard_downbeat
            for song, channels in heard.items()
            if channels
        }
        return {song: offset for song, offset in offsets.items() if offset}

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

    def next_line(self, beats: int) -> float:
        """The first multiple of so many beats that a change can still reach."""
        earliest = self.beat - self.downbeat
        if self._running:
            earliest += CUED_FADE / self.mixer.clock.beat_frames(self._position.mix.bpm)
        return self.downbeat + math.ceil(earliest / beats - 1e-9) * beats

    @property
    def this_bar(self) -> float:
        return self._bar_of(NOW)

    def next_bar(self) -> float:
        """When a change on the bar line would land. While paused, that is at once."""
        return self.next_line(self.jam.beats_per_bar) if self._running else NOW

    def change(self, jam: Jam, at: float | None = None, from_top: Set[str] = frozenset()) -> None:
        """Go to another jam: all of it at a beat, or else at once but for loops going on or off.

        The songs in `from_top`, and those with sections that join, then begin their phrase.
        """
        self._release()
        if jam.timeline != self.jam.timeline and self._steps:
            self._steps = [step for step in self._steps if step[1] < len(jam.timeline)]
        if jam.bpm != self.jam.bpm:
            self._held_tempo = None if at in (None, NOW) else (at or 0.0, self.jam.bpm)
        if jam.effects != self.jam.effects:
            self._hold_effects(jam.effects, at)
        sounding = {song.source_id for song, tile in self.jam.tiles() if tile.on or tile.solo}
        if not self._holds:
            self.offsets = {song: beat for song, beat in self.offsets.items() if song in sounding}
        joining = {s.source_id for s in jam.songs if s.sections and phrases.joins(s, self._was(s))}
        top = self._bar_of(self._next_toggle(jam) if at is None else at)
        self.offsets |= dict.fromkeys(joining | from_top, top)
        old_channels, self.jam, self._channels = self._channels, jam, self._channels_of(jam)
        for lane, old in old_channels.items():
            if old != (new := self._channels.get(lane)):
                self._hold(lane, old, new, at)
        self._release()
        self.cue()

    def restarted_by_scene(self, jam: Jam, at: float) -> set[str]:
        """The songs that begin their phrase when a scene makes the jam this, at a beat."""

        def restarts(song: JamSong) -> bool:
            beat = self._bar_of(at) - self.offsets.get(song.source_id, self.downbeat)
            return phrases.scene_restarts(song, self._was(song), beat, jam.bpm)

        return {song.source_id for song in jam.songs if song.sections and restarts(song)}

    def move_bar_line(self, source_id: str, beat: float) -> None:
        """With the next change, a song's bars count from `beat`. Alone, it takes the jam along."""
        if self._steps or any(song.source_id != source_id for song, _ in self.jam.audible()):
            self.offsets[source_id] = beat
        else:
            self.downbeat, self.offsets = beat, {}

    def start_timeline(self) -> None:
        """Play through the steps from the next bar, which becomes bar one, and end in silence."""
        if not self._running:
            self.rewind()
        start = self.next_line(self.jam.beats_per_bar)
        self._downbeat_before, self.downbeat, self.offsets = self.heard_downbeat, start, {}
        self._steps, self.piece = [(start, 0)], Piece(self.rewinds, start)
        self.playing = True
        self._cue_step(self.next_bar())

    def stop_timeline(self) -> None:
        self._steps, self.piece = [], None

    @property
    def step(self) -> int | None:
        """The timeline's step that is playing or about to."""
        return min(self._steps[0][1], len(self.jam.timeline) - 1) if self._steps else None

    def advance(self) -> None:
        """Keep up with the clock. Call it several times a beat."""
        if self._release():
            self.cue()
        if not self._steps:
            return
        start, index = self._steps[-1]
        if self.beat < start:
            return
        self._steps = [(start, index)]
        if index >= len(self.jam.timeline):
            self._steps = []
            return
        end = start + self.jam.timeline[index].bars * self.jam.beats_per_bar
        if self.beat >= end - _NOTICE_BEATS:
            end = max(end, self.next_line(self.jam.beats_per_bar))
            self._steps.append((end, index + 1))
            if self.piece and index + 1 == len(self.jam.timeline):
                tail = timeline_tail_seconds(self.jam) * self.jam.bpm / 60
                self.piece = self.piece._replace(end=end + tail)
            self._cue_step(end)

    def cue(self) -> None:
        """Tell the mixer all that is known of what is to come, as far as the sounds are ready."""
        beats = {hold.until for hold in self._holds.values()}
        beats |= {held[0] for held in (self._held_tempo, self._held_effects) if held}
        cues, urgent, mix = [], [], self._position.mix
        for beat in [NOW, *sorted(beats)]:
            held = {lane: hold.channel for lane, hold in self._holds.items() if hold.until > beat}
            channels = [channel for channel in (self._channels | held).values() if channel.audible]
            if self.guests.channels:
                channels = self.guests.among(channels if self.playing else [])
            tempo = self._held_tempo
            bpm = tempo[1] if tempo and tempo[0] > beat else self.jam.bpm
            urgent += [voice.sound for voice in self._voices(channels, bpm)]
            knobs = self._held_effects
            effects = knobs[1] if knobs and knobs[0] > beat else self.jam.effects
            mix = self._playable(channels, bpm, mix)
            mix = replace(mix, effects=effects, bar=self.jam.beats_per_bar, downbeat=self.downbeat)
            cues.append((beat, mix))
        urgent += [each.sound(self.jam.bpm, self.mixer.sample_rate) for each in self.guests.coming]
        sounds = [voice.sound for _, mix in cues for voice in mix.voices]
        audio = {sound: made for sound in sounds if (made := self._sounds.get(sound)) is not None}
        self.mixer.cue(cues, audio)
        self._voiced = {voice.lane for voice in mix.voices if mix.playing}
        playing_now = [voice.sound for voice in self._position.mix.voices]
        self._sounds.want(urgent + sounds + playing_now + self.pad_sounds, self._sounds_ahead())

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
        return self.next_line(1 if jam.quantize == "beat" else jam.beats_per_bar)

    def _bar_of(self, beat: float) -> float:
        """The first beat of the bar in which a change lands."""
        beats = (max(self.beat, 0.0) if beat == NOW else beat) - self.downbeat
        bar = self.jam.beats_per_bar
        return self.downbeat + math.floor(beats / bar + 1e-9) * bar

    def _heard(self, song: JamSong) -> list[Channel]:
        """The song's channels that are on or soloed at this moment."""
        channels = (
            hold.channel if (hold := self._holds.get(tile.id)) else self._channels.get(tile.id)
            for tile in song.tiles
        )
        return [each for each in channels if each and (each.tile.on or each.tile.solo)]

    def _was(self, song: JamSong) -> frozenset[int]:
        """The tiles that play before a change: those asked for, or else those still heard."""
        if (old := self.jam.song(song.source_id)) is None:
            return frozenset()
        return old.playing_tiles or frozenset(each.tile.id for each in self._heard(old))

    def _channels_of(self, jam: Jam) -> dict[int, Channel]:
        any_solo = any(tile.solo for _, tile in jam.tiles())
        return {
            tile.id: Channel.of(
                song, tile, any_solo, self.offsets.get(song.source_id, self.downbeat)
            )
            for song, tile in jam.tiles()
        }

    def _hold(self, lane: int, old: Channel, new: Channel | None, at: float | None) -> None:
        until, heard = self._holds.pop(lane, _Hold(NOW, old))
        if at is not None:
            until = at
        elif new is None:
            return
        else:
            was_on, offset = heard.tile.on, heard.offset
            heard = replace(_patched(heard, old, new), offset=offset)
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
        before = len(self._holds), self._held_tempo, self._held_effects
        self._holds = {lane: hold for lane, hold in self._holds.items() if hold.until > self.beat}
        if self._held_tempo and self._held_tempo[0] <= self.beat:
            self._held_tempo = None
        if self._held_effects and self._held_effects[0] <= self.beat:
            self._held_effects = None
        return before != (len(self._holds), self._held_tempo, self._held_effects)

    def _cue_step(self, at: float) -> None:
        index = self._steps[-1][1]
        if index < len(self.jam.timeline):
            self.scene = self.jam.timeline[index].scene
            jam = with_scene(self.jam, self.scene)
            self.change(jam, at, self.restarted_by_scene(jam, at))
        else:
            self.scene = None
            self.change(with_ending(self.jam), at)

    def _voices(self, channels: list[Channel], bpm: float) -> list[Voice]:
        rate = self.mixer.sample_rate
        voices = [channel.voice(bpm, self.jam.master_db, rate) for channel in channels]
        return voices + [click_voice(self.jam, bpm, self.downbeat, rate)] * self.jam.metronome

    def _playable(self, channels: list[Channel], bpm: float, before: Mix) -> Mix:
        """The nearest to the goal that the sounds at hand allow."""
        voices = self._voices(channels, bpm)
        # A paused timeline must keep its place, so there the clock stands still even for guests.
        playing = self.playing or bool(self.guests.channels and not self._steps)
        if all(self._sounds.get(voice.sound) is not None for voice in voices):
            return Mix(bpm, playing, tuple(voices), self.rewinds)
        # A start, or a new tempo, waits for all its loops. Until then each plays on as it was.
        earlier = {voice.lane: voice for voice in before.voices}
        ready = []
        for voice in self._voices(channels, before.bpm):
            for choice in (voice, earlier.get(voice.lane)):
                if choice and self._sounds.get(choice.sound) is not None:
                    ready.append(choice)
                    break
        return Mix(before.bpm, playing and before.playing, tuple(ready), self.rewinds)

    def _sounds_ahead(self) -> list[Sound]:
        """What the next key press might need: the scenes' loops, then the likeliest of the rest."""
        in_scenes = [
            replace(channel, tile=replace(channel.tile, shape=shape))
            for scene in self.jam.scenes
            for lane, shape in scene.shapes.items()
            if (channel := self._channels.get(lane))
        ]

        def unlikely(song: JamSong, lane: int) -> bool:
            return not song.playing_tiles and any(lane not in s.tiles for s in song.sections[:1])

        tiles = sorted(self.jam.tiles(), key=lambda each: unlikely(each[0], each[1].id))
        channels = [*in_scenes, *(self._channels[tile.id] for _, tile in tiles)]
        return list(dict.fromkeys(p.sound(self.jam.bpm, self.mixer.sample_rate) for p in channels))


def _patched(held: Any, old: Any, new: Any) -> Any:
    """`held`, with whatever changed between `old` and `new`."""
    if old == new:
        return held
    if not isinstance(new, Struct):
        return new
    fields = new.__struct_fields__
    return type(new)(*(_patched(*(getattr(x, name) for x in (held, old, new))) for name in fields))
