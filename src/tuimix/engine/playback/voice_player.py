"""Plays one voice. What it gives for a frame depends on the frame's number alone."""

import math

import numpy as np

from tuimix.engine.playback.effects.effect import memory_frames
from tuimix.engine.playback.effects.inserts import Inserts
from tuimix.engine.playback.fades import Fade
from tuimix.engine.playback.voices import Mark, Voice
from tuimix.music import Audio

_SEAM_FRAMES = 256
_REST = np.zeros((2, 1), np.float32)


class VoicePlayer:
    """`audio` is (2, frames), with any lead-in and tail. Beat 0 is at the frame `origin`."""

    def __init__(self, voice: Voice, audio: Audio, origin: float, beat_frames: float) -> None:
        self._voice, self._beat_frames, sound = voice, beat_frames, voice.sound
        self._edges, self._whole = (
            voice.edges(beat_frames),
            audio[:, ::-1] if voice.reverse else audio,
        )
        # A sound that is lost is one silent frame.
        self._audio = audio[:, min(sound.lead_in, audio.shape[1] - 1) :][:, : sound.frames]
        # What leads into its start.
        self._before = (
            audio[:, : sound.lead_in] if sound.lead_in else _REST if sound.tail else audio
        )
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
            audio = self._played(start - size, 2 * size)
            chunk = self._inserts.process(audio, start - size, self._origin, self._bpm)
        else:
            chunk = self._played(start, size)
        self._chunk_start, self._chunk = start, chunk * self._gains

    def _played(self, start: int, frames: int) -> Audio:
        if any(self._edges):
            return self._overlapped(start, frames)
        return self._faded(
            self._repeated(start, frames), start, self._voice.since, self._voice.until
        )

    def _overlapped(self, start: int, frames: int) -> Audio:
        """Each turn is laid down whole, with its lead-in and tail over its neighbours."""
        block, length = np.zeros((2, frames), np.float32), self._whole.shape[1]
        since, until, early = self._voice.since, self._voice.until, self._edges[0]
        first = self._turn_of(since) if since else -math.inf
        last = self._turn_of(until) if until else math.inf
        into = start + early - self._origin
        for turn in range(
            math.floor((into - length) / self._period),
            math.ceil((into + frames) / self._period) + 1,
        ):
            at = round(self._origin + turn * self._period) - early
            low, high = max(start, at), min(start + frames, at + length)
            if low < high and first <= turn <= last:
                marks = since if turn == first else None, until if turn == last else None
                piece = self._whole[:, low - at : high - at]
                block[:, low - start : high - start] += self._faded(piece, low, *marks)
        return block

    def _turn_of(self, mark: Mark) -> int:
        return round((mark.turn - self._voice.offset) / self._voice.beats)

    def _faded(self, audio: Audio, start: int, since: Mark | None, until: Mark | None) -> Audio:
        for mark, goal in ((since, 1), (until, 0)):
            if mark:
                end = round(self._origin + (mark.beat - self._voice.offset) * self._beat_frames)
                frames = max(round(mark.fade * self._beat_frames), 1)
                fade = Fade(1 - goal, goal, end - frames, frames)
                # Most blocks lie wholly on the side that is heard.
                if start < fade.end if goal else start + audio.shape[1] > fade.start:
                    audio = audio * fade.levels(start, audio.shape[1])
        return audio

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
        ending = self._audio[:, frames % whole]
        leading = self._before[:, (frames - length) % self._before.shape[1]]
        blend = Fade(0, 1, length - seam - 1, seam + 1).levels(low, high - low)
        return ending + (leading - ending) * blend
