"""How a loop that states no tempo is counted: half or double, and its beats to the bar.

The loops of a pack that share a tempo are counted alike, so they decide together.
"""

import os
import re
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import soundfile

from tuimix.analysis.samples.kind import kinds_named
from tuimix.analysis.samples.rhythm import SILENT, Rhythm, rhythm_of
from tuimix.analysis.samples.tempo import FASTEST_BPM, SLOWEST_BPM, Timing
from tuimix.audio.decode import AUDIO_SUFFIXES, decode
from tuimix.audio.file_names import names_of, read_name
from tuimix.audio.spectrum import TINY
from tuimix.music import LONGEST_CLIP, Metre
from tuimix.problems import Problem

# Tempi spread round this one, by so much in log ratio.
_USUAL_BPM, _SPREAD = 118, 0.2
# In log odds for the faster count: a plain snare on two and four, thirty-seconds at the slower,
# nothing between the beats, a bare click, and a genre that is played fast.
_BACKBEAT, _BUSY, _SPARSE, _CLICK, _FAST_GENRE = 3.5, 1.0, -1.5, -8.0, 5.0
_FAST_GENRES = re.compile(
    r"(?i)(?<![a-z])(dnb|d[&n']+b|drum.{0,5}bass|jungle|footwork|gabber|neuro)"
)
# With under this share of noisy hits there are no drums, and so no backbeat.
_DRUMMED = 0.2
# In log odds for the faster count, of a length that the slower count would leave short of a bar.
_PART_OF_A_BAR = 1.5
# Beyond this, the tempo alone settles it, and the neighbours needn't be heard.
_SETTLED = 4.0
# Lengths share a tempo within this share.
_SAME_TEMPO = 0.007
# What bounds the work: the folders, the files measured in each, and the files heard.
_MOST_FOLDERS, _MOST_MEASURED, _MOST_HEARD = 12, 200, 8
# A bar is not in four if its rhythm comes round this much better, in correlation.
_ODD_METRE_LEAD = 0.15


def in_its_octave(timing: Timing, rhythm: Rhythm, path: Path) -> Timing:
    """At the tempo that a musician would count, of those that give it a whole number of beats."""
    is_fast = timing.bpm / 2 >= SLOWEST_BPM
    slow = timing.bpm / 2 if is_fast else timing.bpm
    if 2 * slow > FASTEST_BPM:
        return timing
    odds = _usual_odds(slow) + _FAST_GENRE * any(map(_FAST_GENRES.search, names_of(path)[:2]))
    odds += _PART_OF_A_BAR * bool(timing.beats * slow / timing.bpm % 4)
    shared = _pack_odds(path.absolute().parent, slow) if abs(odds) < _SETTLED else None
    odds += _heard_odds(rhythm, slow, timing.start) if shared is None else shared
    if (odds > 0) == is_fast or (is_fast and (timing.beats % 2 or timing.beats == 2)):
        return timing
    factor = 0.5 if is_fast else 2
    return replace(timing, bpm=timing.bpm * factor, beats=round(timing.beats * factor))


def metre_of(timing: Timing, rhythm: Rhythm) -> Metre:
    """In four, unless the beats divide or come round better in threes, fives or sevens."""
    beats = timing.beats
    odd = next((count for count in (3, 5, 7) if beats % count == 0), None)
    if not odd or beats % 4:
        return Metre(odd or 4)
    steps = np.round((rhythm.hits - timing.start) * timing.bpm / 15).astype(int) % (4 * beats)
    pattern = np.zeros((4 * beats, rhythm.rises.shape[1]))
    np.add.at(pattern, steps, rhythm.rises.clip(0))
    pattern -= pattern.mean(axis=0)
    in_odd, in_four = (np.vdot(pattern, np.roll(pattern, 4 * n, axis=0)) for n in (odd, 4))
    return Metre(odd if in_odd - in_four > _ODD_METRE_LEAD * np.vdot(pattern, pattern) else 4)


def _usual_odds(slow: float) -> float:
    near, far = np.log(np.array([slow, 2 * slow]) / _USUAL_BPM) ** 2
    return float((near - far) / (2 * _SPREAD**2))


def _heard_odds(rhythm: Rhythm, slow: float, start: float = 0.0) -> float:
    """What the sound says for counting twice as fast, in log odds."""
    if len(rhythm.hits) < 4:
        return 0.0
    places = np.round((rhythm.hits - start) * slow / 60 * 8).astype(int) % 32
    shares = np.bincount(places, rhythm.weights, 32) / (rhythm.weights.sum() + TINY)
    if shares[::8].sum() > 0.95:
        return _CLICK if np.median(rhythm.levels) < SILENT and shares[::8].all() else _SPARSE
    eighths = np.bincount(places % 16, rhythm.snares, 16)[::4]
    # A snare is on the slow count's second beat, or on both of its offbeats.
    backbeat = (min(eighths[1], eighths[3]) - eighths[2]) / (eighths.max() + TINY)
    backbeat *= (1 - eighths[0] / (eighths.max() + TINY)) * (np.mean(rhythm.snares > 0) > _DRUMMED)
    is_busy, is_sparse = shares[1::2].sum() > 0.12, shares[::4].sum() > 0.9
    return float(_BACKBEAT * backbeat + _BUSY * is_busy + _SPARSE * is_sparse)


def _pack_odds(folder: Path, slow: float) -> float | None:
    """What the loops of this tempo nearby say, on average. None unless there are several."""
    try:
        folders = _folders_with(folder)
        lengths = [pair for each in folders for pair in _lengths(each, each.stat().st_mtime_ns)]
    except OSError:
        return None
    alike = []
    for path, seconds in lengths:
        octaves = np.log2(seconds * slow / 60)
        if round(octaves) >= 1 and abs(octaves - round(octaves)) * np.log(2) < _SAME_TEMPO:
            alike.append((path, 60 * 2 ** round(octaves) / seconds))
    if len(alike) < 2:
        return None
    for path, own in alike:
        named = read_name(path.stem)
        for bpm in (*named.marked, *named.bare):
            if min(abs(bpm - own), abs(bpm - 2 * own)) < 1:
                return np.inf if bpm > 1.5 * own else -np.inf
    heard = [odds for each in alike[:_MOST_HEARD] if (odds := _file_odds(*each))]
    return float(np.mean(heard or [0]))


def _folders_with(folder: Path) -> list[Path]:
    """A pack may have a folder for each instrument, side by side."""
    if not kinds_named(folder.name):
        return [folder]
    beside = (each for each in folder.parent.iterdir() if kinds_named(each.name) and each.is_dir())
    return sorted({folder, *sorted(beside)[:_MOST_FOLDERS]})


@lru_cache(maxsize=2 * _MOST_FOLDERS)
def _lengths(folder: Path, changed: int) -> list[tuple[Path, float]]:
    """Of the files whose headers state one, in order."""
    paths = sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")
    )
    lengths = []
    for path in filter(Path.is_file, paths[:_MOST_MEASURED]):
        # libsndfile's MP3 decoder prints its complaints.
        with suppress(soundfile.SoundFileError, OSError, ValueError):
            seconds = (
                0 if path.suffix.lower() == ".mp3" else soundfile.info(os.fsencode(path)).duration
            )
            lengths += [(path, seconds)] if 0 < seconds < LONGEST_CLIP else []
    return lengths


@lru_cache(maxsize=256)
def _file_odds(path: Path, slow: float) -> float:
    try:
        recording = decode(path)
    except Problem:
        return 0.0
    return _heard_odds(rhythm_of(recording.audio, recording.sample_rate), slow)
