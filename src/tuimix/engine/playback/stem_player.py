"""Plays a whole song's stems. As in the mixer, every change is a short crossfade."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tuimix.audio.click import click
from tuimix.audio.stem_mix import stem_excerpts
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.engine.playback.fades import Fade
from tuimix.music import STEMS, Audio

_FADE = 512
_CHUNK = 4096
# By whether it is accented. It is loud, as it has a whole mastered song to cut through.
_CLICKS = [0.7 * click(SAMPLE_RATE, accented=accented) for accented in (False, True)]


class _Reader:
    """The stems at one threshold, worked out a chunk ahead."""

    def __init__(self, stems: Audio, threshold: float | None) -> None:
        self.stems, self.threshold = stems, threshold
        self._start, self._chunk = 0, stems[:, :0]

    def read(self, start: int, frames: int) -> Audio:
        if not self._start <= start <= self._start + self._chunk.shape[1] - frames:
            excerpts = stem_excerpts(list(self.stems), start, max(frames, _CHUNK), self.threshold)
            self._start, self._chunk = start, np.nan_to_num(excerpts, posinf=0, neginf=0)
        return self._chunk[:, start - self._start :][:, :frames]


@dataclass
class _Layer:
    reader: _Reader
    gains: Audio
    # The place in the song, less the player's own count of frames.
    shift: int
    fade: Fade


@dataclass(frozen=True)
class _Request:
    stems: "Audio | None"
    gains: tuple[float, ...]
    threshold: float | None
    playing: bool
    # The frame to go to, and how many such jumps have been asked for.
    seek: tuple[int, int]


class StemPlayer:
    """`add_to` belongs to the thread that renders, and all else to one other."""

    def __init__(self) -> None:
        self.peaks = np.zeros(len(STEMS), np.float32)
        self._asked = self._followed = _Request(None, (), None, False, (0, 0))
        self._position = self._frame = 0
        self._playing = False
        self._reader: _Reader | None = None
        self._layers: list[_Layer] = []
        self.click_gain = 1.0
        self._clicks: tuple[list[int], frozenset[int]] = [], frozenset()

    def set_clicks(self, beats: Sequence[int], downbeats: Sequence[int]) -> None:
        """The frames of the song at which the metronome sounds, and those with an accent."""
        self._clicks = sorted(beats), frozenset(downbeats)

    @property
    def playing(self) -> bool:
        return self._playing if self._asked is self._followed else self._asked.playing

    @property
    def position(self) -> int:
        return self._position if self._asked.seek == self._followed.seek else self._asked.seek[0]

    def set(
        self,
        stems: "Audio | None",
        gains: tuple[float, ...],
        threshold: float | None,
        playing: bool,
        position: int | None = None,
    ) -> None:
        """Play (stems, frames, 2), from `position` if there is one, or fall silent."""
        seek = self._asked.seek if position is None else (position, self._asked.seek[1] + 1)
        self._asked = _Request(stems, gains, threshold, playing and stems is not None, seek)

    def _follow(self, asked: _Request) -> None:
        for layer in self._layers:
            layer.fade = layer.fade.turned(0, self._frame, _FADE)
        reader, stems = self._reader, asked.stems
        if stems is None:
            reader = None
        elif reader is None or reader.stems is not stems or reader.threshold != asked.threshold:
            reader = _Reader(stems, asked.threshold)
        if asked.seek != self._followed.seek:
            self._position = asked.seek[0]
        self._reader, self._playing, self._followed = reader, asked.playing, asked
        if reader and asked.playing:
            shift, fade = self._position - self._frame, Fade(0, 1, self._frame, _FADE)
            self._layers.append(_Layer(reader, np.array(asked.gains, np.float32), shift, fade))

    def add_to(self, block: Audio) -> None:
        """Add the next frames to a (2, frames) block."""
        if (asked := self._asked) is not self._followed:
            self._follow(asked)
        frames = block.shape[1]
        self._layers = [
            layer
            for layer in self._layers
            if layer.fade.goal or (layer.fade.end > self._frame and layer.fade.level)
        ]
        for layer in self._layers:
            stems = (
                layer.reader.read(self._frame + layer.shift, frames) * layer.gains[:, None, None]
            )
            block += stems.sum(axis=0).T * layer.fade.levels(self._frame, frames)
            peaks = np.abs(stems).max(axis=(1, 2))
            self.peaks = np.maximum(self.peaks, peaks) if len(peaks) == len(self.peaks) else peaks
        self._frame += frames
        if self._playing and self._reader:
            self._add_clicks(block)
            self._position += frames
            if self._position >= self._reader.stems.shape[1]:
                self._position, self._playing, self._layers = 0, False, []

    def _add_clicks(self, block: Audio) -> None:
        (beats, downbeats), start, length = self._clicks, self._position, len(_CLICKS[0])
        first, last = (
            bisect_left(beats, at) for at in (start - length + 1, start + block.shape[1])
        )
        for beat in beats[first:last]:
            place = block[:, max(0, beat - start) :]
            sound = _CLICKS[beat in downbeats][max(0, start - beat) :][: place.shape[1]]
            place[:, : len(sound)] += sound * self.click_gain
