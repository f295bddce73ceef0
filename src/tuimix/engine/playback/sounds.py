"""Makes the audio that a Sound names."""

import numpy as np

import tuimix.audio.stretch  # noqa: F401  A worker is to have it before it is needed.
from tuimix.audio.click import click
from tuimix.engine.playback.voices import CLICK, Sound
from tuimix.library.sounds import load_sound, stretched
from tuimix.music import Audio, Progress


def sound_bytes(sound: Sound, progress: Progress) -> bytes:
    """The task of the engine's workers."""
    return make_sound(sound).tobytes()


def make_sound(sound: Sound) -> Audio:
    """Its (2, frames), with its lead-in and tail. Raises Unavailable, with the cause."""
    if sound.id.startswith(CLICK):
        return _clicks(sound)
    audio = stretched(
        load_sound(sound.id),
        sound.frames,
        sound.sample_rate,
        sound.semitones,
        formants=sound.formants,
        edges=(sound.lead_in, sound.tail),
    )
    return np.ascontiguousarray(audio.T, np.float32)


def _clicks(sound: Sound) -> Audio:
    """A bar of the metronome, with a higher click on the first beat."""
    bar = np.zeros((2, sound.frames), np.float32)
    count = sound.id.removeprefix(CLICK)
    beats = int(count) if count.isdecimal() and len(count) < 5 else 0
    for beat in range(beats):
        sound_of_beat = click(sound.sample_rate, accented=not beat)
        place = bar[:, round(beat * sound.frames / beats) :][:, : len(sound_of_beat)]
        place[:] = sound_of_beat[: place.shape[1]]
    return bar
