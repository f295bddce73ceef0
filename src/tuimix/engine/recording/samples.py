"""Makes a library song of what an input heard."""

import uuid
from dataclasses import replace

import numpy as np
import soxr

from tuimix.audio.stretch import stretch_loop
from tuimix.engine.commands.rows import TARGET_LUFS
from tuimix.engine.ipc.protocol import SAMPLE_RATE
from tuimix.engine.playback.fades import Fade
from tuimix.jam import Jam
from tuimix.library.songs import store_song
from tuimix.music import Audio, Grid, Loop, Section, Song

ID_PREFIX = "sample-"
_SEAM = 256
# A length that is out by less than this is the clocks' jitter; by less than that share, drift.
_JITTER_FRAMES, _DRIFT = 128, 0.005
# A side this much weaker than the other has nothing plugged in.
_UNPLUGGED = 0.03


class Capture:
    """An input's blocks, each with the jam's beat that was heard as it began."""

    def __init__(self) -> None:
        self.beats: list[float] = []
        self._blocks: list[Audio] = []

    def add(self, beat: float, block: Audio) -> None:
        self.beats.append(beat)
        self._blocks.append(block)

    def loop(self, start: float, end: float, frames: int) -> Audio:
        """Those beats in so many frames. What has not been heard yet is silence."""
        audio = np.concatenate(self._blocks)
        firsts = np.cumsum([0, *map(len, self._blocks[:-1])])
        first, last = (round(at) for at in np.interp([start, end], self.beats, firsts))
        if self.beats[-1] < end or abs(last - first - frames) < _JITTER_FRAMES:
            last = first + frames
        audio = np.pad(audio, ((_SEAM, max(last - len(audio), 0)), (0, 0)))
        leading, loop = audio[first : first + _SEAM], audio[first + _SEAM : last + _SEAM]
        loop[-_SEAM:] += (leading - loop[-_SEAM:]) * Fade(0, 1, 0, _SEAM).levels(1, _SEAM)[:, None]
        peaks = np.abs(loop).max(axis=0)
        if peaks.min() < _UNPLUGGED * peaks.max():
            loop = loop[:, [peaks.argmax()] * 2]
        return _fitted(np.ascontiguousarray(loop), frames)


def _fitted(loop: Audio, frames: int) -> Audio:
    if len(loop) == frames:
        return loop
    if abs(len(loop) / frames - 1) < _DRIFT:
        return np.resize(soxr.resample(loop, len(loop), frames), (frames, 2))
    return stretch_loop(loop, SAMPLE_RATE, frames, SAMPLE_RATE, 0.0)


def empty_sample(jam: Jam, bars: int) -> Song:
    titles, bar = {song.title for song in jam.songs}, jam.beats_per_bar * 60 / jam.bpm
    title = next(name for n in range(1, len(titles) + 2) if (name := f"Sample {n}") not in titles)
    downbeats = tuple(n * bar for n in range(bars))
    grid = Grid(jam.bpm, jam.beats_per_bar, downbeats, beat_eighths=jam.beat_eighths)
    loop = Loop(np.zeros((grid.frames(bars, SAMPLE_RATE), 2), np.float32), "input", bars)
    facts = title, SAMPLE_RATE, bars * bar, grid, (loop,)
    sections = (Section("A", 0.0, bars, (0,)),)
    source_id = ID_PREFIX + uuid.uuid4().hex
    return Song("", source_id, "", *facts, loudness=TARGET_LUFS, sections=sections)


def with_layer(song: Song, index: int, layer: Audio) -> Song:
    """Another song, which is in the library, with a sound added to one loop."""
    loops = list(song.loops)
    loops[index] = replace(loops[index], audio=loops[index].audio + layer)
    return store_song(replace(song, loops=tuple(loops)), keep=True, prefix=ID_PREFIX)
