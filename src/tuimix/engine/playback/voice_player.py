"""Plays one voice. What it gives for a frame depends on the frame's number alone."""

import math

import numpy as np

from tuimix.engine.playback.effects.effect import memory_frames
from tuimix.engine.playback.effects.inserts import Inserts
from tuimix.engine.playback.fades import Fade
from tuimix.engine.playback.voices import Voice
from tuimix.music import Audio

_SEAM_FRAMES = 256


class VoicePlayer:
    """`audio` is (2, frames). Beat 0 falls at the frame `origin`."""

    def __init__(self, voice: Voice, audio: Audio, origin: float, beat_frames: float) -> None:
        self._voice, self._audio = voice, audio
        self._origin = origin + voice.offset * beat_frames
        self._period = voice.beats * beat_frames
        self._gains = np.array(voice.gains, np.float32)[:, None]
        rate = voice.sound.sample_rate
        self._inserts, self._bpm = Inserts(voice.knobs, rate), 60 * rate / beat_frames
        self._size = memory_frames(rate)
        self._chunk_start, self._chunk = 0, np.zeros((2, 0), np.float32)

    def read(self, start: int, frames: int) -> Audio:
        """(2, frames), shaped and at its gain. The caller must not change it."""
        pieces, end = [], start + frames
        while start < end:
            if not 0 <= start - self._chunk_start < self._chunk.shape[1]:
                self._make_chunk(start)
            pieces.append(self._chunk[:, start - self._chunk_start : end - self._chunk_start])
            start += pieces[-1].shape[1]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def _make_chunk(self, frame: int) -> None:
        # Lanes take turns, so that their filters don't all fall due in one block.
        size = self._size
        start = frame - (frame + self._voice.lane * size // 8) % size
        if self._inserts:
            audio = self._repeated(start - size, 2 * size)
            chunk = self._inserts.process(audio, start - size, self._origin, self._bpm)
        else:
            chunk = self._repeated(start, size)
        self._chunk_start, self._chunk = start, chunk * self._gains

    def _repeated(self, start: int, frames: int) -> Audio:
        """Each turn begins on the frame nearest its true time, so no error builds up."""
        pieces, end = [], start + frames
        turn = math.floor((start - self._origin) / self._period) - 1
        while start < end:
            first, last = (round(self._origin + k * self._period) for k in (turn, turn + 1))
            turn += 1
            if last <= start:
                continue
            length, low, high = last - first, start - first, min(end, last) - first
            if self._voice.reverse:
                pieces.append(self._within_turn(length, length - high, length - low)[:, ::-1])
            else:
                pieces.append(self._within_turn(length, low, high))
            start = first + high
        return np.concatenate(pieces, axis=1)

    def _within_turn(self, length: int, low: int, high: int) -> Audio:
        """A turn that isn't the sound's own length ends by fading to what leads into its start."""
        seam = min(_SEAM_FRAMES, length // 2)
        whole = self._audio.shape[1]
        if high <= whole and (length == whole or high <= length - seam):
            return self._audio[:, low:high]
        frames = np.arange(low, high)
        ending, leading = (self._audio[:, at % whole] for at in (frames, frames - length))
        blend = Fade(0, 1, length - seam - 1, seam + 1).levels(low, high - low)
        return ending + (leading - ending) * blend
