"""Plays a voice at another tempo than it was stretched to, at once and at its own pitch."""

import math

import numpy as np

from tuimix.engine.playback.fades import Fade
from tuimix.engine.playback.voice_player import VoicePlayer
from tuimix.engine.playback.voices import Voice
from tuimix.music import Audio

_SLICES_PER_BEAT = 4
_SEAM_FRAMES = 256


class SlicedPlayer:
    """Each slice starts on the clock's grid, and plays as it is until the next.

    A beat has `own_frames` in the audio, and `beat_frames` on the clock.
    """

    def __init__(
        self, voice: Voice, audio: Audio, origin: float, beat_frames: float, own_frames: float
    ) -> None:
        self._player, self._origin = VoicePlayer(voice, audio, 0.0, own_frames), origin
        self._step, self._own_step = beat_frames / _SLICES_PER_BEAT, own_frames / _SLICES_PER_BEAT

    def read(self, start: int, frames: int) -> Audio:
        pieces, end = [], start + frames
        index = math.floor((start - self._origin) / self._step) - 1
        while start < end:
            edge = self._edge(index + 1)
            if (count := min(edge, end) - start) > 0:
                piece = self._slice(index, start, count)
                if (seam := start + count - max(edge - _SEAM_FRAMES, start)) > 0:
                    at, piece = start + count - seam, piece.copy()
                    blend = Fade(0, 1, edge - _SEAM_FRAMES, _SEAM_FRAMES).levels(at, seam)
                    piece[:, -seam:] += (
                        self._slice(index + 1, at, seam) - piece[:, -seam:]
                    ) * blend
                pieces.append(piece)
                start += count
            index += 1
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def _edge(self, index: int) -> int:
        return round(self._origin + index * self._step)

    def _slice(self, index: int, start: int, frames: int) -> Audio:
        into, own = start - self._edge(index), round(index * self._own_step)
        room = max(int(self._own_step) - _SEAM_FRAMES, 1)
        if self._step <= self._own_step or into + frames <= room:
            return self._player.read(own + into, frames)
        # A slice that runs out turns back on itself, or the next one's attack would come twice.
        places = room - np.abs(room - np.arange(into, into + frames) % (2 * room))
        first = int(places.min())
        return self._player.read(own + first, int(places.max()) + 1 - first)[:, places - first]
