"""A file that the user says is one loop, however long it is."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from tuimix.analysis.ready_made import with_sample
from tuimix.analysis.samples.kind import kinds_named
from tuimix.analysis.samples.reading import Sample, read_sample
from tuimix.analysis.source.reading import bare_song
from tuimix.audio.decode import decode
from tuimix.audio.file_names import stated_in_name
from tuimix.audio.onsets import mono
from tuimix.audio.resample import resample
from tuimix.audio.tuning import measure_tuning
from tuimix.music import DRUM_KINDS, Recipe, Song
from tuimix.problems import Problem

# A length this near to whole beats, as a share of one, was cut to the stated tempo.
_EXACT = 0.1
# Drums have less than this share of their mids in held notes.
_HELD_FROM, _MIDS_HZ = 0.025, (230, 2500)
_RATE, _SIZE, _HOP, _SECONDS = 8000, 2048, 400, 20


def whole_loop(path: Path) -> Song:
    recording = decode(path)
    sample = read_sample(path, recording)
    bpm = stated_in_name(path).bpm or recording.tagged.bpm
    beats = recording.duration * (bpm or 0) / 60
    if (sample is None or sample.is_one_shot) and beats >= 1 and abs(beats - round(beats)) < _EXACT:
        tuning = measure_tuning(mono(recording.audio), recording.sample_rate)
        sample = Sample(recording.audio, "mix", tuning=tuning, bpm=bpm, beats=round(beats))
    if sample is None or sample.is_one_shot:
        raise Problem(f"{path}: not a loop. Use a file of whole bars, with its BPM in its name.")
    if sample.kind not in kinds_named(path.stem) and _is_a_band(sample, recording.sample_rate):
        sample = replace(sample, kind="mix")
    return replace(with_sample(bare_song(path, recording, "", Recipe()), sample), warnings=())


def _is_a_band(sample: Sample, rate: int) -> bool:
    """Loud drums or a loud bass can give a backing their name, and its chords would go unheard."""
    if sample.kind not in (*DRUM_KINDS, "bass", "fx"):
        return False
    signal = np.resize(resample(mono(sample.audio), rate, _RATE), _SECONDS * _RATE)
    frames = np.lib.stride_tricks.sliding_window_view(signal, _SIZE)[::_HOP]
    low, high = (hertz * _SIZE // _RATE for hertz in _MIDS_HZ)
    mids = np.abs(np.fft.rfft(frames * np.hanning(_SIZE)))[:, low:high]
    held = median_filter(mids, (7, 1))
    peaks = np.maximum(held - 2 * median_filter(held, (1, 21)), 0)
    return bool(peaks.sum() > _HELD_FROM * mids.sum())
