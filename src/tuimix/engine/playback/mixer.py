"""The voices and their effects. It knows no device: everything pulls `render(frames)`.

Every change is a short crossfade from the old voices to the new. One that is cued for a beat
ends on that beat's first sample, so a downbeat is neither blunted nor left behind.

Any thread may call `cue` and read `position`. All else belongs to the thread that renders.
"""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tuimix.audio.limiter import Limiter
from tuimix.engine.playback.clock import Clock
from tuimix.engine.playback.effects.effect import LONGEST_BLOCK
from tuimix.engine.playback.effects.inserts import Inserts
from tuimix.engine.playback.effects.rack import Rack
from tuimix.engine.playback.fades import Fade
from tuimix.engine.playback.pad_player import PADS_LANE, PadPlayer
from tuimix.engine.playback.sliced_player import SlicedPlayer
from tuimix.engine.playback.stem_player import StemPlayer
from tuimix.engine.playback.voice_player import VoicePlayer
from tuimix.engine.playback.voices import Mix, MixChange, Sound, Voice
from tuimix.music import Audio

CUED_FADE = 256
FADE = 512
# The beat of a cue that is to be played at once.
NOW = -math.inf
_Plan = tuple[Sequence[tuple[float, Mix]], Mapping[Sound, Audio]]


class Position(NamedTuple):
    """What the mixer is playing, the beat of its next frame, and its clock's tempo."""

    mix: Mix
    beat: float
    bpm: float = 120.0


@dataclass
class _Sounding:
    # The voice, with the origin, the clock's tempo and the mix's tempo that it began under.
    identity: tuple[Voice, float, float, float]
    player: VoicePlayer | SlicedPlayer
    fade: Fade
    is_lost: bool


class _Sum(NamedTuple):
    """The voices together from a frame on, and what they send to each effect."""

    frame: int
    audio: Audio
    sends: dict[str, Audio]


def _is_lost(audio: "Audio | None") -> bool:
    """One silent frame stands in for a sound that can't be read."""
    return audio is None or audio.shape[1] == 1


class Mixer:
    def __init__(self, sample_rate: int, *, lane: int | None = None) -> None:
        """With a `lane`, it plays only that one, and has no limiter."""
        self.sample_rate, self._lane = sample_rate, lane
        self.clock = Clock(sample_rate)
        self.mix = Mix()
        self.stem_player = StemPlayer()
        self.pads = PadPlayer(silent=lane not in (None, PADS_LANE))
        self.rack = Rack(sample_rate)
        self.limiter = Limiter(sample_rate) if lane is None else None
        # The newest changes, from which a recording learns how things stood as it began.
        self.changes: deque[MixChange] = deque(maxlen=1024)
        self.position = Position(self.mix, 0.0)
        self.lane_peaks: dict[int, float] = {}
        self._plan: _Plan = (), {}
        self._followed: _Plan = self._plan
        self._cues: list[tuple[float, Mix]] = []
        self._sounds: Mapping[Sound, Audio] = {}
        self._playing_sounds: Mapping[Sound, Audio] = {}
        self._sounding: list[_Sounding] = []
        self._ahead: _Sum | None = None

    def cue(self, cues: Sequence[tuple[float, Mix]], sounds: Mapping[Sound, Audio]) -> None:
        """Replace all that is to come: mixes in order of their beats, and the audio they need."""
        for knobs in {voice.knobs for _, mix in cues for voice in mix.voices}:
            Inserts(knobs, self.sample_rate)  # Spares the audio thread the design of its filters.
        self._plan = cues, sounds

    def render(self, frames: int) -> Audio:
        """The next (frames, 2). The limiter makes them LOOKAHEAD frames late."""
        if (plan := self._plan) is not self._followed:
            self._followed, self._cues, self._sounds = plan, list(plan[0]), plan[1]
            self._bring_back_lost()
        block = np.zeros((2, frames), np.float32)
        done = 0
        while done < frames:
            count = min(frames - done, self._follow_cues(), LONGEST_BLOCK)
            voices, sends = self._voices(count)
            self.pads.take_requests(self.clock)
            self.pads.add_to(voices, sends, self.clock.frame)
            self.stem_player.add_to(voices)
            block[:, done : done + count] = self.rack.process(voices, sends, self.clock.frame)
            self.clock.frame += count
            done += count
        self.position = Position(self.mix, self.clock.beat, self.clock.bpm)
        output = np.ascontiguousarray(block.T)
        return self.limiter.process(output) if self.limiter else output

    def apply(self, change: MixChange, sounds: Mapping[Sound, Audio]) -> None:
        """Begin a change's fade. A take is played again by applying its changes at their frames."""
        mix = change.mix
        wanted = dict.fromkeys(
            (voice, change.origin, change.bpm, mix.bpm)
            for voice in mix.voices
            if mix.playing and self._lane in (None, voice.lane)
        )
        present = {each.identity for each in self._sounding if each.fade.goal}
        changed = {voice.lane for voice, *_ in present ^ wanted.keys()}
        for each in self._sounding:
            stays = each.fade.goal and each.identity in wanted
            if each.identity[0].lane in changed and not stays:
                each.fade = each.fade.turned(0, change.frame, change.fade)
        for identity in wanted:
            if identity not in present:
                audio, fade = sounds[identity[0].sound], Fade(0, 1, change.frame, change.fade)
                player = self._player(identity[0], audio, change)
                self._sounding.append(_Sounding(identity, player, fade, _is_lost(audio)))
        # A fixed order of adding gives the same sum to the last bit, however the mix came about.
        self._sounding.sort(key=lambda each: each.identity[0].lane)
        self.mix, self._playing_sounds, self._ahead = mix, sounds, None
        self.clock.set(change.origin, change.bpm, mix.playing)
        self.rack.set(change)
        self.changes.append(change)

    def fall_in(self) -> None:
        """Take the tempo of the clock's leader, and its place in the bar."""
        mix, clock = self.mix, self.clock
        bpm = clock.tempo_for(mix.bpm)
        origin = clock.in_phase(clock.hand_over(bpm, FADE, rewind=False), bpm, mix, starting=False)
        self.apply(self._change(FADE, origin, mix, bpm), self._playing_sounds)

    def _bring_back_lost(self) -> None:
        """A sound can come back while the mix stays the same, and no cue then brings it in."""
        kept = [
            each
            for each in self._sounding
            if not each.is_lost or _is_lost(self._sounds.get(each.identity[0].sound))
        ]
        if len(kept) < len(self._sounding):
            self._sounding, clock = kept, self.clock
            sounds = {**self._playing_sounds, **self._sounds}
            self.apply(self._change(FADE, clock.origin, self.mix, clock.bpm), sounds)

    def _change(self, fade: int, origin: float, mix: Mix, bpm: float) -> MixChange:
        return MixChange(self.clock.frame, fade, origin, mix, None if bpm == mix.bpm else bpm)

    def _player(self, voice: Voice, audio: Audio, change: MixChange) -> VoicePlayer | SlicedPlayer:
        own_frames = self.clock.beat_frames(change.mix.bpm)
        if change.led_bpm is None:
            return VoicePlayer(voice, audio, change.origin, own_frames)
        beat_frames = self.clock.beat_frames(change.led_bpm)
        return SlicedPlayer(voice, audio, change.origin, beat_frames, own_frames)

    def _follow_cues(self) -> int:
        """Start the cue that is due, and say how many frames remain until the next."""
        due = None
        while self._cues and self._frames_until(*self._cues[0]) <= 0:
            due = self._cues.pop(0)
        if due and due[1] != self.mix:
            self._fade_to(due[1], FADE if due[0] == NOW else CUED_FADE)
        return max(1, self._frames_until(*self._cues[0])) if self._cues else 2**62

    def _frames_until(self, beat: float, mix: Mix) -> int:
        """To the start of the fade that ends on a beat."""
        if beat == NOW and mix.playing and not self.mix.playing:
            start = self.clock.beat if mix.rewinds == self.mix.rewinds else 0.0
            return self.clock.frames_until_start(start, mix) - FADE
        if beat == NOW:
            return 0
        if not self.mix.playing:
            return 0 if beat <= self.clock.beat else 2**62
        return self.clock.frame_of(beat) - CUED_FADE - self.clock.frame

    def _fade_to(self, mix: Mix, fade: int) -> None:
        old, origin = self.mix, self.clock.origin
        bpm, rewind = self.clock.tempo_for(mix.bpm), mix.rewinds != old.rewinds
        if rewind or (mix.playing, bpm) != (old.playing, self.clock.bpm):
            origin = self.clock.hand_over(bpm, fade, rewind=rewind)
            if mix.playing and (rewind or not old.playing):
                origin = self.clock.in_phase(origin, bpm, mix, starting=True)
        self.apply(self._change(fade, origin, mix, bpm), self._sounds)

    def _voices(self, frames: int) -> tuple[Audio, dict[str, Audio]]:
        """Loops are summed ahead, so that small blocks cost little more than large ones."""
        frame, ahead = self.clock.frame, self._ahead
        if ahead is None or not 0 <= frame - ahead.frame <= LONGEST_BLOCK - frames:
            ahead = self._ahead = self._sum(frame, LONGEST_BLOCK)
        now = slice(frame - ahead.frame, frame - ahead.frame + frames)
        return ahead.audio[:, now], {name: send[:, now] for name, send in ahead.sends.items()}

    def _sum(self, frame: int, frames: int) -> _Sum:
        block = np.zeros((2, frames), np.float32)
        sends: dict[str, Audio] = {}
        self._sounding = [each for each in self._sounding if each.fade.audible(frame)]
        for each in self._sounding:
            voice, audio = each.identity[0], each.player.read(frame, frames)
            if each.fade.end > frame:
                audio = audio * each.fade.levels(frame, frames)
            block += audio
            for name, level in voice.sends:
                if name in sends:
                    sends[name] += audio * level
                else:
                    sends[name] = audio * level
            peak = float(np.abs(audio).max())
            self.lane_peaks[voice.lane] = max(self.lane_peaks.get(voice.lane, 0), peak)
        return _Sum(frame, block, sends)
