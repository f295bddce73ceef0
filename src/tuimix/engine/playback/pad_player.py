"""Sounds the pads. Any thread may ask for a hit, and it is in the very next block."""

from collections import deque
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct
from msgspec.structs import replace

from tuimix.audio.sequence import slice_levels
from tuimix.audio.slicing import FADE_OUT_SECONDS
from tuimix.engine.playback.clock import Clock
from tuimix.engine.playback.voice_player import VoicePlayer
from tuimix.engine.playback.voices import Voice
from tuimix.jam import MAX_VELOCITY, PAD_COUNT, Velocity
from tuimix.music import Audio

# Tiles count from 1, and the metronome has lane 0.
PADS_LANE = -1
# The pad of a hit that only silences the others.
NO_PAD = 0


class Hit(Struct, frozen=True, tag="hit"):
    """Some frames of a voice's loop, played once. This is also what a take stores."""

    pad: Annotated[int, Meta(ge=NO_PAD, le=PAD_COUNT)]
    velocity: Velocity
    voice: Voice
    first: Annotated[int, Meta(ge=-(2**28), le=2**28)]
    frames: Annotated[int, Meta(ge=0, le=2**28)]
    # The mixer's frame at which it begins to fade in.
    frame: Annotated[int, Meta(ge=-(2**50), le=2**50)] = 0

    @property
    def fade(self) -> int:
        return round(FADE_OUT_SECONDS * self.voice.sound.sample_rate)


def velocity_gain(velocity: int) -> float:
    """The square law of General MIDI and SFZ."""
    return (velocity / MAX_VELOCITY) ** 2


@dataclass
class _SoundingHit:
    hit: Hit
    player: VoicePlayer
    # The frame at which it begins to fade out.
    release: int


class PadPlayer:
    """A slice fades in over the frames before its start, as the one before it in the loop fades
    out, so slices that are played in order add up to the loop. A pad cuts off its own last hit.
    """

    def __init__(self, *, silent: bool = False) -> None:
        # The newest hits that have begun, for a recording and for the pads' lights.
        self.hits: deque[Hit] = deque(maxlen=1024)
        self._silent = silent
        self._asked: deque[tuple[Hit, Audio, float | None]] = deque(maxlen=256)
        self._waiting: list[tuple[Hit, Audio]] = []
        self._sounding: list[_SoundingHit] = []

    @property
    def busy(self) -> bool:
        return bool(self._asked or self._waiting or self._sounding)

    def lit(self, since: int) -> tuple[int, ...]:
        """The pads that have been hit since a frame."""
        newest = tuple(self.hits)[-PAD_COUNT:]
        return tuple(sorted({hit.pad for hit in newest if hit.frame >= since} - {NO_PAD}))

    def ask(self, hit: Hit, audio: Audio, beat: float | None = None) -> None:
        """From any thread: play it at once, or with its slice's start on a beat."""
        self._asked.append((hit, audio, beat))

    def play(self, hit: Hit, audio: Audio) -> None:
        """Play it at its own frame. Hits must come in order."""
        if not self._silent:
            self._waiting.append((hit, audio))

    def take_requests(self, clock: Clock) -> None:
        while self._asked:
            hit, audio, beat = self._asked.popleft()
            frame = clock.frame
            if beat is not None and clock.running and clock.beat < beat < clock.beat + 1:
                frame = max(clock.frame_of(beat) - hit.fade, frame)
            self.play(replace(hit, frame=frame), audio)
            self._waiting.sort(key=lambda each: each[0].frame)

    def add_to(self, block: Audio, sends: dict[str, Audio], frame: int) -> None:
        """Add to the (2, frames) that start at `frame`, and to what they send to the effects."""
        end = frame + block.shape[1]
        while self._waiting and self._waiting[0][0].frame < end:
            self._begin(*self._waiting.pop(0))
        for each in self._sounding:
            hit, fade = each.hit, each.hit.fade
            low, high = max(frame, hit.frame), min(end, each.release + fade)
            if low >= high:
                continue
            audio = each.player.read(low, high - low) * np.float32(velocity_gain(hit.velocity))
            if low < hit.frame + fade or high > each.release:
                audio *= slice_levels(np.arange(low, high), hit.frame, each.release, fade)
            block[:, low - frame : high - frame] += audio
            for name, level in hit.voice.sends:
                send = sends.setdefault(name, np.zeros_like(block))
                send[:, low - frame : high - frame] += audio * level
        if self._sounding:
            self._sounding = [each for each in self._sounding if each.release + each.hit.fade > end]

    def _begin(self, hit: Hit, audio: Audio) -> None:
        for each in self._sounding:
            if hit.pad in (NO_PAD, each.hit.pad):
                each.release = min(each.release, hit.frame)
        self.hits.append(hit)
        if hit.pad != NO_PAD:
            voice, origin = hit.voice, hit.frame + hit.fade - hit.first
            player = VoicePlayer(voice, audio, origin, voice.sound.frames / voice.beats)
            self._sounding.append(_SoundingHit(hit, player, hit.frame + hit.frames))
