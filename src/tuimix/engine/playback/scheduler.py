"""Turns the jam as it is asked to be into cues for the mixer: what changes now, and what waits.

The jam always holds the goal. A tile whose change must wait for a beat is held as it was until
then. A change whose sound is still being stretched lands as soon as that is ready.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from msgspec import Struct
from msgspec.structs import replace

from tuimix.engine.commands.edits import with_scene, with_silence
from tuimix.engine.playback.mixer import CUED_FADE, NOW, Mixer
from tuimix.engine.playback.voices import Channel, Mix, Sound, Voice, click_voice
from tuimix.jam import Jam
from tuimix.music import Audio

# How early the timeline's next scene is cued.
_NOTICE_BEATS = 2


class Sounds(Protocol):
    def get(self, sound: Sound) -> "Audio | None": ...

    def want(self, urgent: Sequence[Sound], ahead: Sequence[Sound]) -> None: ...


class _Hold(NamedTuple):
    until: float
    channel: Channel


class Scheduler:
    """Not thread-safe: its caller and the mixer's take turns."""

    def __init__(self, mixer: Mixer, sounds: Sounds, jam: Jam) -> None:
        self.mixer, self._sounds = mixer, sounds
        self.playing = False
        self.scene: int | None = None
        self._rewinds = 0
        # The timeline's step that is playing and the one that is cued, each with its first beat.
        self._steps: list[tuple[float, int]] = []
        self.open(jam)

    def open(self, jam: Jam) -> None:
        """Start afresh, paused."""
        self.jam, self.playing, self.scene = jam, False, None
        self.rewind()

    def rewind(self) -> None:
        self._rewinds += 1
        # The mixer's beat at which bar one fell, and songs that keep a bar line of their own.
        self.downbeat = 0.0
        self.offsets: dict[str, float] = {}
        self._holds: dict[int, _Hold] = {}
        self._held_tempo: tuple[float, float] | None = None
        self._channels = self._channels_of(self.jam)
        self.stop_timeline()
        self.cue()

    def play(self, playing: bool) -> None:
        self.playing = playing
        self.cue()

    @property
    def beat(self) -> float:
        """The mixer's beat, even before it has heard of a rewind."""
        return self.mixer.clock.beat if self.mixer.mix.rewinds == self._rewinds else 0.0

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
            earliest += CUED_FADE / self.mixer.clock.beat_frames(self.mixer.mix.bpm)
        return self.downbeat + math.ceil(earliest / beats - 1e-9) * beats

    def next_bar(self) -> float:
        """When a change on the bar line would land. While paused, that is at once."""
        return self.next_line(self.jam.beats_per_bar) if self._running else NOW

    def change(self, jam: Jam, at: float | None = None) -> None:
        """Go to another jam: all of it at a beat, or else at once but for loops going on or off."""
        self._release()
        if jam.timeline != self.jam.timeline and self._steps:
            self._steps = [step for step in self._steps if step[1] < len(jam.timeline)]
        if jam.bpm != self.jam.bpm:
            self._held_tempo = None if at in (None, NOW) else (at or 0.0, self.jam.bpm)
        sounding = {song.source_id for song, tile in self.jam.tiles() if tile.on or tile.solo}
        if not self._holds:
            self.offsets = {song: beat for song, beat in self.offsets.items() if song in sounding}
        old_channels, self.jam, self._channels = self._channels, jam, self._channels_of(jam)
        for lane, old in old_channels.items():
            if old != (new := self._channels.get(lane)):
                self._hold(lane, old, new, at)
        self._release()
        self.cue()

    def move_bar_line(self, source_id: str, beat: float) -> None:
        """With the next change, a song's bars count from `beat`. Alone, it takes the jam along."""
        if self._steps or any(song.source_id != source_id for song, _ in self.jam.audible()):
            self.offsets[source_id] = beat
        else:
            self.downbeat, self.offsets = beat, {}

    def start_timeline(self) -> None:
        """Play through the steps from the next bar, and end in silence."""
        if not self._running:
            self.rewind()
        self._steps = [(self.next_line(self.jam.beats_per_bar), 0)]
        self.playing = True
        self._cue_step(self.next_bar())

    def stop_timeline(self) -> None:
        self._steps = []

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
            self.stop_timeline()
            return
        end = start + self.jam.timeline[index].bars * self.jam.beats_per_bar
        if self.beat >= end - _NOTICE_BEATS:
            end = max(end, self.next_line(self.jam.beats_per_bar))
            self._steps.append((end, index + 1))
            self._cue_step(end)

    def cue(self) -> None:
        """Tell the mixer all that is known of what is to come, as far as the sounds are ready."""
        beats = {hold.until for hold in self._holds.values()}
        beats |= {self._held_tempo[0]} if self._held_tempo else set()
        cues, urgent, mix = [], [], self.mixer.mix
        for beat in [NOW, *sorted(beats)]:
            held = {lane: hold.channel for lane, hold in self._holds.items() if hold.until > beat}
            channels = [channel for channel in (self._channels | held).values() if channel.audible]
            tempo = self._held_tempo
            bpm = tempo[1] if tempo and tempo[0] > beat else self.jam.bpm
            urgent += [voice.sound for voice in self._voices(channels, bpm)]
            mix = self._playable(channels, bpm, mix)
            cues.append((beat, mix))
        sounds = [voice.sound for _, mix in cues for voice in mix.voices]
        audio = {sound: made for sound in sounds if (made := self._sounds.get(sound)) is not None}
        self.mixer.cue(cues, audio)
        self._voiced = {voice.lane for voice in mix.voices if mix.playing}
        playing_now = [voice.sound for voice in self.mixer.mix.voices]
        self._sounds.want(urgent + sounds + playing_now, self._sounds_ahead())

    @property
    def _running(self) -> bool:
        mix = self.mixer.mix
        return self.playing and mix.playing and mix.rewinds == self._rewinds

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
            was_on, heard = heard.tile.on, _patched(heard, old, new)
            if new.tile.on != old.tile.on and self._running and self.jam.quantize != "off":
                until = self.next_line(1 if self.jam.quantize == "beat" else self.jam.beats_per_bar)
                heard = replace(heard, tile=replace(heard.tile, on=was_on))
        if heard != new:
            self._holds[lane] = _Hold(until, heard)

    def _release(self) -> bool:
        """Let go of what has had its beat. Says whether there was any."""
        before = len(self._holds), self._held_tempo
        self._holds = {lane: hold for lane, hold in self._holds.items() if hold.until > self.beat}
        if self._held_tempo and self._held_tempo[0] <= self.beat:
            self._held_tempo = None
        return before != (len(self._holds), self._held_tempo)

    def _cue_step(self, at: float) -> None:
        index = self._steps[-1][1]
        if index < len(self.jam.timeline):
            self.scene = self.jam.timeline[index].scene
            self.change(with_scene(self.jam, self.scene), at)
        else:
            self.scene = None
            self.change(with_silence(self.jam), at)

    def _voices(self, channels: list[Channel], bpm: float) -> list[Voice]:
        rate = self.mixer.sample_rate
        voices = [channel.voice(bpm, self.jam.master_db, rate) for channel in channels]
        return voices + [click_voice(self.jam, bpm, self.downbeat, rate)] * self.jam.metronome

    def _playable(self, channels: list[Channel], bpm: float, before: Mix) -> Mix:
        """The nearest to the goal that the sounds at hand allow."""
        voices = self._voices(channels, bpm)
        if all(self._sounds.get(voice.sound) is not None for voice in voices):
            return Mix(bpm, self.playing, tuple(voices), self._rewinds)
        # A start, or a new tempo, waits for all its loops. Until then each plays on as it was.
        earlier = {voice.lane: voice for voice in before.voices}
        ready = []
        for voice in self._voices(channels, before.bpm):
            for choice in (voice, earlier.get(voice.lane)):
                if choice and self._sounds.get(choice.sound) is not None:
                    ready.append(choice)
                    break
        return Mix(before.bpm, self.playing and before.playing, tuple(ready), self._rewinds)

    def _sounds_ahead(self) -> list[Sound]:
        """What the next key press might need: the scenes' loops, then all the rest."""
        in_scenes = [
            replace(channel, tile=replace(channel.tile, shape=shape))
            for scene in self.jam.scenes
            for lane, shape in scene.shapes.items()
            if (channel := self._channels.get(lane))
        ]
        channels = [*in_scenes, *self._channels.values()]
        return list(dict.fromkeys(p.sound(self.jam.bpm, self.mixer.sample_rate) for p in channels))


def _patched(held: Any, old: Any, new: Any) -> Any:
    """`held`, with whatever changed between `old` and `new`."""
    if old == new:
        return held
    if not isinstance(new, Struct):
        return new
    fields = new.__struct_fields__
    return type(new)(*(_patched(*(getattr(x, name) for x in (held, old, new))) for name in fields))
