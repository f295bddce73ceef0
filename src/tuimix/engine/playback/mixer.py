"""The clock and the sum of the voices. It knows no device: everything pulls `render(frames)`.

Every change is a short crossfade from the old voices to the new. One that is cued for a beat
ends on that beat's first sample, so a downbeat is neither blunted nor left behind.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tuimix.audio.limiter import Limiter
from tuimix.engine.playback.stem_player import RemixPlayer
from tuimix.engine.playback.voice_player import Fade, Player
from tuimix.engine.playback.voices import Mix, Move, Sound, Voice
from tuimix.music import Audio

CUED_FADE = 256
FADE = 512
# The beat of a cue that is to be played at once.
NOW = -math.inf
_SILENT = 1e-5


@dataclass
class _Sounding:
    # The voice, with the origin and tempo that it began under.
    identity: tuple[Voice, float, float]
    player: Player
    fade: Fade


class Mixer:
    def __init__(self, sample_rate: int, *, limit: bool = True) -> None:
        self.sample_rate = sample_rate
        self.frame = 0
        self.mix = Mix()
        self.remix = RemixPlayer()
        self.limiter = Limiter(sample_rate) if limit else None
        # The newest moves, from which a recording learns how things stood as it began.
        self.moves: deque[Move] = deque(maxlen=256)
        self.on_move: Callable[[Move], None] | None = None
        self.lane_peaks: dict[int, float] = {}
        self._origin = 0.0
        self._resting_beat = 0.0
        self._cues: list[tuple[float, Mix]] = []
        self._sounds: Mapping[Sound, Audio] = {}
        self._sounding: list[_Sounding] = []

    @property
    def beat(self) -> float:
        """The beat of the next frame."""
        if not self.mix.playing:
            return self._resting_beat
        return (self.frame - self._origin) / self.beat_frames(self.mix.bpm)

    def beat_frames(self, bpm: float) -> float:
        return 60 / bpm * self.sample_rate

    def cue(self, cues: Sequence[tuple[float, Mix]], sounds: Mapping[Sound, Audio]) -> None:
        """Replace all that is to come: mixes in order of their beats, and the audio they need."""
        self._cues, self._sounds = list(cues), sounds

    def render(self, frames: int) -> Audio:
        """The next (frames, 2). The limiter makes them LOOKAHEAD frames late."""
        block = np.zeros((2, frames), np.float32)
        done = 0
        while done < frames:
            count = min(frames - done, self._follow_cues())
            self._add_voices(block[:, done : done + count])
            self.frame += count
            done += count
        self.remix.add_to(block)
        output = np.ascontiguousarray(block.T)
        return self.limiter.process(output) if self.limiter else output

    def apply(self, move: Move, sounds: Mapping[Sound, Audio]) -> None:
        """Begin a move's fade. A take is played again by applying its moves at their frames."""
        mix = move.mix
        wanted = {voice.lane: (voice, move.origin, mix.bpm) for voice in mix.voices if mix.playing}
        present = {
            each.identity[0].lane: each.identity for each in self._sounding if each.fade.goal
        }
        for each in self._sounding:
            lane = each.identity[0].lane
            if wanted.get(lane) != present.get(lane):
                each.fade = each.fade.turned(0, move.frame, move.fade)
        for lane, identity in wanted.items():
            if present.get(lane) != identity:
                voice = identity[0]
                player = Player(voice, sounds[voice.sound], move.origin, self.beat_frames(mix.bpm))
                self._sounding.append(
                    _Sounding(identity, player, Fade(0, 1, move.frame, move.fade))
                )
        # A fixed order of adding gives the same sum to the last bit, however the mix came about.
        self._sounding.sort(key=lambda each: each.identity[0].lane)
        self.mix, self._origin = mix, move.origin
        self.moves.append(move)
        if self.on_move:
            self.on_move(move)

    def _follow_cues(self) -> int:
        """Start the cue that is due, and say how many frames remain until the next."""
        due = None
        while self._cues and self._frames_until(self._cues[0][0]) <= 0:
            due = self._cues.pop(0)
        if due and due[1] != self.mix:
            self._move_to(due[1], FADE if due[0] == NOW else CUED_FADE)
        return max(1, self._frames_until(self._cues[0][0])) if self._cues else 2**62

    def _frames_until(self, beat: float) -> int:
        """To the start of the fade that ends on a beat."""
        if beat == NOW:
            return 0
        if not self.mix.playing:
            return 0 if beat <= self._resting_beat else 2**62
        return round(self._origin + beat * self.beat_frames(self.mix.bpm)) - CUED_FADE - self.frame

    def _move_to(self, mix: Mix, fade: int) -> None:
        old, origin = self.mix, self._origin
        if (mix.playing, mix.bpm, mix.rewinds) != (old.playing, old.bpm, old.rewinds):
            # The old clock and the new agree at the end of the fade.
            beat = self.beat + (fade / self.beat_frames(old.bpm) if old.playing else 0)
            self._resting_beat = beat if mix.rewinds == old.rewinds else 0.0
            origin = self.frame + fade - self._resting_beat * self.beat_frames(mix.bpm)
        self.apply(Move(self.frame, fade, origin, mix), self._sounds)

    def _add_voices(self, block: Audio) -> None:
        frames = block.shape[1]
        self._sounding = [
            each
            for each in self._sounding
            if each.fade.goal or (each.fade.end > self.frame and each.fade.level > _SILENT)
        ]
        for each in self._sounding:
            audio = each.player.read(self.frame, frames)
            if each.fade.end > self.frame:
                audio = audio * each.fade.levels(self.frame, frames)
            block += audio
            lane = each.identity[0].lane
            self.lane_peaks[lane] = max(self.lane_peaks.get(lane, 0), float(np.abs(audio).max()))
