"""Reads a short file as one loop or one hit. It needs neither the beat tracker nor the stem model.

statements and rhythm → tempo and ending → form → counting → kind → key
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tuimix.analysis.describe.key import key_of_loop
from tuimix.analysis.samples import timbre
from tuimix.analysis.samples.counting import in_its_octave, metre_of
from tuimix.analysis.samples.endings import MOST_BARS, Ending, endings, is_tail, looped
from tuimix.analysis.samples.form import IN_TIME, UNTRACKED, SampleForm, form_of, struck
from tuimix.analysis.samples.kind import find_kind
from tuimix.analysis.samples.rhythm import Rhythm, rhythm_of
from tuimix.analysis.samples.statements import Statements, statements_of
from tuimix.analysis.samples.tempo import TempoSource, Timing, best_timing
from tuimix.analysis.source.mixture import tidy
from tuimix.audio.decode import SILENCE, Recording
from tuimix.audio.file_names import names_of
from tuimix.audio.onsets import mono
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import Array, chroma_bank, power, stft
from tuimix.audio.tuning import measure_tuning
from tuimix.music import DRUM_KINDS, LONGEST_CLIP, Audio, Key, Metre, Recipe

# In seconds: less sound than the first is always a sample, and more than the second never is.
_SHORTEST_SONG, _LONGEST = 1.0, 75.0
# A whole band's clip is taken apart from so many bars up, or above them if it is marked as a loop.
_BARS_OF_A_CLIP = 8
_BLOCK = 1 << 16
_CHROMA_SIZE, _CHROMA_HOP = 4096, 2048


@dataclass(frozen=True, eq=False)
class Sample:
    # A loop is `beats` long, with any tail wrapped round. A one-shot is all of its sound.
    audio: Audio
    kind: str
    key: Key | None = None
    # In cents from A = 440 Hz.
    tuning: float = 0.0
    # Both are None for a one-shot.
    bpm: float | None = None
    beats: int | None = None
    metre: Metre = Metre(4)  # noqa: RUF009  It can't change.
    # Where `audio` begins in the file, in seconds.
    start: float = 0.0
    # False when only its length suggests its tempo.
    sure: bool = True
    warnings: tuple[str, ...] = ()

    @property
    def is_one_shot(self) -> bool:
        return self.bpm is None


def read_sample(
    path: Path, recording: Recording, recipe: Recipe | None = None, *, wants_parts: bool = False
) -> Sample | None:
    """None for a song, and for a sample whose parts the recipe asks for. Its grid is obeyed."""
    recipe, rate = recipe or Recipe(), recording.sample_rate
    first, last = _sounding(recording.audio)
    is_brief = last - first < _SHORTEST_SONG * rate
    is_final = is_brief or bool(recording.marks.bpm)
    if (wants_parts or _asks_for_parts(recipe)) and not is_final:
        return None
    sample = _between_marks(path, recording, recipe)
    if not sample and recording.duration <= _LONGEST:
        sample = _whole(path, recording, recipe, is_brief)
    return sample or (_one_shot(path, recording) if is_brief else None)


def kind_of(path: Path, recording: Recording) -> str:
    """Of a sound of any length."""
    return find_kind(_signal(recording.audio, recording.sample_rate), names_of(path))


def _asks_for_parts(recipe: Recipe) -> bool:
    return bool(recipe.loops or recipe.downbeat or recipe.bar_lines or recipe.nudge_ms)


def _sounding(audio: Audio) -> tuple[int, int]:
    """The first frame that isn't silent, and the one after the last."""
    return _silent_frames(audio), len(audio) - _silent_frames(audio[::-1])


def _silent_frames(audio: Audio) -> int:
    """At its start. A block at a time, as a song may be hours long."""
    for start in range(0, len(audio), _BLOCK):
        if (heard := np.abs(audio[start : start + _BLOCK]) > SILENCE).any():
            return start + int(heard.argmax()) // 2
    return 0


def _between_marks(path: Path, recording: Recording, recipe: Recipe) -> Sample | None:
    """A sampler also marks the few cycles that hold one note, and those are no loop of bars."""
    start, end = recording.marks.loop or (0, 0)
    rate, is_whole = recording.sample_rate, end - start >= len(recording.audio) - 1
    if is_whole or not 0 < end - start <= _LONGEST * rate:
        return None
    rhythm = rhythm_of(audio := recording.audio[start:end], rate)
    metre = recipe.metre or recording.marks.metre or Metre(4)
    said = statements_of(path, recording, metre, rhythm.seconds)
    timing = best_timing(rhythm, said.tempi, metre, said.beats, is_trimmed=True)
    if not timing:
        return None
    is_whole_bars = timing.beats > 2 and timing.is_cut_to_tempo(rhythm.seconds)
    if struck(rhythm) < 2 and not (timing.is_stated or is_whole_bars):
        return None
    loop = _loop(path, replace(recording, audio=audio), recipe, rhythm, said, timing)
    return None if _is_a_song(loop, timing, _BARS_OF_A_CLIP) else replace(loop, start=start / rate)


def _whole(path: Path, recording: Recording, recipe: Recipe, is_brief: bool) -> Sample | None:
    metre = recipe.metre or recording.marks.metre or Metre(4)
    said = statements_of(path, recording, metre, recording.duration)
    if recording.duration > LONGEST_CLIP and not (said.tempi or said.is_loop):
        return None
    rhythm = rhythm_of(recording.audio, recording.sample_rate)
    given = ((recipe.bpm, TempoSource.NAME),) if recipe.bpm else ()
    timing = best_timing(rhythm, (*said.tempi, *given), metre, said.beats)
    form = form_of(rhythm, said, timing)
    # Without a word from the file, a choice of method or of bars asks for its parts.
    is_wanted_apart = not said.tempi and (recipe.method != "best" or recipe.bars not in (2, None))
    if (form is SampleForm.SONG or is_wanted_apart) and not is_brief:
        return None
    if form is not SampleForm.LOOP or not timing:
        shot = _one_shot(path, recording)
        return None if shot.kind == "mix" and rhythm.seconds > UNTRACKED and not is_brief else shot
    loop = _loop(path, recording, recipe, rhythm, said, timing)
    if _is_a_song(loop, timing, _BARS_OF_A_CLIP if said.tempi else _BARS_OF_A_CLIP - 1):
        return None
    if loop.kind == "mix" and not said.tempi:
        advice = "it is kept whole, as one loop. --loops 3 takes it apart"
        return replace(loop, warnings=(*loop.warnings, advice))
    return loop


def _is_a_song(loop: Sample, timing: Timing, most_bars_of_a_mix: int) -> bool:
    if timing.source is TempoSource.CHUNK:
        return False
    return (loop.beats or 0) / loop.metre.beats > (
        most_bars_of_a_mix if loop.kind == "mix" else MOST_BARS
    )


def _loop(
    path: Path,
    recording: Recording,
    recipe: Recipe,
    rhythm: Rhythm,
    said: Statements,
    timing: Timing,
) -> Sample:
    metre, rate = recipe.metre or recording.marks.metre, recording.sample_rate
    if recipe.bpm:
        timing = _at_tempo(timing, recipe.bpm, rhythm, metre or Metre(4))
    elif (
        not timing.is_stated
        and timing.beats != said.beats
        and (metre or Metre(4)).beat_eighths == 2
    ):
        timing = in_its_octave(timing, rhythm, path)
    tidy(audio := recording.audio[round(timing.start * rate) :].copy())
    frames = round(timing.beats * 60 / timing.bpm * rate)
    audio = looped(audio, rate, frames, is_tail(rhythm, timing.start + frames / rate))
    is_sure = (
        timing.is_stated
        or timing.fit > IN_TIME
        or timing.is_cut_to_tempo(rhythm.seconds)
        or bool(recipe.bpm)
    )
    warnings = []
    plain = [
        bpm
        for bpm, source in said.tempi
        if source in (TempoSource.CHUNK, TempoSource.NAME, TempoSource.TAG)
    ]
    if plain and not timing.is_stated:
        warnings.append(f"it states {plain[0]:g} BPM, which fits neither its sound nor its length")
    if not is_sure:
        warnings.append(
            f"no steady beat was found, so {timing.bpm:.4g} BPM is a guess (--bpm sets it)"
        )
    return replace(
        _described(audio, recording, said),
        bpm=timing.bpm,
        beats=timing.beats,
        metre=metre or metre_of(timing, rhythm),
        start=timing.start,
        sure=is_sure,
        warnings=tuple(warnings),
    )


def _at_tempo(timing: Timing, bpm: float, rhythm: Rhythm, metre: Metre) -> Timing:
    """The same loop at a tempo that the user gives, filled up with silence if need be."""
    beats = timing.beats * bpm / timing.bpm
    if abs(beats - round(beats)) > 0.1:
        options = endings(rhythm, timing.start, bpm, metre)
        fitting = [each for each in options if each[1] not in (Ending.LONG, Ending.BROKEN)]
        whole = np.ceil(beats / metre.beats) * metre.beats
        beats = max(fitting, key=lambda each: each[2])[0] if fitting else whole
    return replace(timing, bpm=bpm, beats=max(1, round(beats)), source=TempoSource.CHUNK)


def _one_shot(path: Path, recording: Recording) -> Sample:
    """Without the silence around it, so that it sounds as soon as it is played."""
    first, last = _sounding(recording.audio)
    said = statements_of(path, recording, Metre(4), recording.duration)
    sample = _described(recording.audio[first:last], recording, said)
    return replace(sample, start=first / recording.sample_rate)


def _described(audio: Audio, recording: Recording, said: Statements) -> Sample:
    signal = _signal(audio, recording.sample_rate)
    kind = find_kind(signal, said.names)
    if kind in (*DRUM_KINDS, "fx"):
        return Sample(audio, kind)
    tuning = measure_tuning(signal / (np.abs(signal).max() + SILENCE), timbre.RATE)
    key = key_of_loop(_chroma(signal, tuning), said.key, recording.marks.root, said.root)
    return Sample(audio, kind, key, tuning)


def _signal(audio: Audio, rate: int) -> Array:
    """With a little silence after it, so that a click of a few frames leaves something."""
    return np.pad(resample(mono(audio), rate, timbre.RATE), (0, 2))


def _chroma(signal: Array, tuning: float) -> Array:
    bank = chroma_bank(_CHROMA_SIZE, timbre.RATE * 2 ** (-tuning / 1200), lowest=40)
    return ((np.sqrt(power(stft(signal, _CHROMA_SIZE, _CHROMA_HOP))) @ bank) ** 2).sum(axis=0)
