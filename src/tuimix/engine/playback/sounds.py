"""Makes the audio that a Sound names. Run as a module, it does so for the engine."""

import os
import struct
import sys
from collections.abc import Callable
from functools import lru_cache

import msgspec
import numpy as np

from tuimix.audio.click import click
from tuimix.audio.stretch import stretch_loop
from tuimix.engine.playback.voices import CLICK, Sound
from tuimix.library.songs import SongUnavailable, load_song
from tuimix.music import Audio
from tuimix.problems import Problem

# Whether what follows is audio or a problem's text, and how many bytes it takes.
ANSWER = struct.Struct("<?I")
_LOUDEST_SAMPLE = 1000.0


def sound_maker() -> Callable[[Sound], Audio]:
    """A function from a Sound to its (2, frames), which keeps the last few songs at hand."""

    @lru_cache(maxsize=4)
    def loops_of(song_id: str) -> tuple[list[Audio], int]:
        song = load_song(song_id)
        return [loop.audio for loop in song.loops], song.sample_rate

    def make(sound: Sound) -> Audio:
        if sound.song_id == CLICK:
            return _clicks(sound)
        loops, sample_rate = loops_of(sound.song_id)
        if sound.loop >= len(loops):
            raise SongUnavailable(f"Song {sound.song_id} lacks a loop. Remove it and add it again.")
        audio = np.nan_to_num(loops[sound.loop]).clip(-_LOUDEST_SAMPLE, _LOUDEST_SAMPLE)
        audio = stretch_loop(audio, sample_rate, sound.frames, sound.sample_rate, sound.semitones)
        return np.ascontiguousarray(audio.T, np.float32)

    return make


def _clicks(sound: Sound) -> Audio:
    """A bar of the metronome, with a higher click on the first beat."""
    bar = np.zeros((2, sound.frames), np.float32)
    for beat in range(sound.loop):
        sound_of_beat = click(sound.sample_rate, accented=not beat)
        place = bar[:, round(beat * sound.frames / sound.loop) :][:, : len(sound_of_beat)]
        place[:] = sound_of_beat[: place.shape[1]]
    return bar


def _serve() -> None:
    make = sound_maker()
    for line in sys.stdin.buffer:
        try:
            made, content = True, make(msgspec.json.decode(line, type=Sound)).tobytes()
        except Problem as problem:
            made, content = False, str(problem).encode(errors="replace")
        try:
            sys.stdout.buffer.write(ANSWER.pack(made, len(content)) + content)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            os._exit(0)  # The engine was killed.


if __name__ == "__main__":
    _serve()
