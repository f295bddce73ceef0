"""General MIDI instruments, played by FluidSynth's library so that each font loads once."""

import ctypes
import ctypes.util
from pathlib import Path

import numpy as np

from .score import Note
from .sound import LENGTH, RATE, Sound, at_speed

DRUM_BANK = 128


class SoundFont:
    def __init__(self, path: Path) -> None:
        self._fluid = fluid = ctypes.CDLL(ctypes.util.find_library("fluidsynth"))
        fluid.new_fluid_settings.restype = fluid.new_fluid_synth.restype = ctypes.c_void_p
        settings = ctypes.c_void_p(fluid.new_fluid_settings())
        for switch in (b"synth.reverb.active", b"synth.chorus.active", b"synth.lock-memory"):
            fluid.fluid_settings_setint(settings, switch, 0)
        self._synth = ctypes.c_void_p(fluid.new_fluid_synth(settings))
        self._font = fluid.fluid_synth_sfload(self._synth, bytes(path), 1)
        if self._font < 0:
            raise SystemExit(f"{path} is not a SoundFont")

    def play(self, notes: list[Note], program: int, semitones: float = 0, bank: int = 0) -> Sound:
        """The notes in their own time, but `semitones` higher in pitch and in timbre."""
        fluid, synth, speed = self._fluid, self._synth, 2 ** (semitones / 12)
        fluid.fluid_synth_all_sounds_off(synth, -1)
        fluid.fluid_synth_program_select(synth, 0, self._font, bank, program)
        events = [(note.start, note.pitch, int(note.force * 115)) for note in notes]
        events += [(note.start + note.length * 0.97, note.pitch, 0) for note in notes]
        sound = np.zeros((2, int(LENGTH * speed) + 64), np.float32)
        done = 0
        for seconds, pitch, velocity in [*sorted(events), (60.0, 0, 0)]:
            until = min(int(seconds * RATE * speed), sound.shape[1])
            if until > done:
                left, right = (ctypes.c_void_p(side.ctypes.data) for side in sound)
                fluid.fluid_synth_write_float(synth, until - done, left, done, 1, right, done, 1)
                done = until
            fluid.fluid_synth_noteon(synth, 0, int(pitch), velocity)
        return at_speed(sound, speed)[:, :LENGTH]
