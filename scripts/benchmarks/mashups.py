"""Mashups of real songs: their harmony, their shape, their level and their time.

From the checkout: python -m scripts.benchmarks.mashups SONGS OUT [--pairs 20]

A voice is on the chord while its note is among the three strongest in the backing's deep chroma.
"""

import argparse
import itertools
import random
import re
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile
from msgspec.structs import replace

from scripts.benchmarks.storage import tuimix
from tuimix.analysis.descriptors.chords import chords_of
from tuimix.analysis.descriptors.notes import line_of
from tuimix.audio.loudness import loudness
from tuimix.engine.playback.offline import bars_before, tile_sound
from tuimix.jam import Jam, JamSong, Tile, played_beats
from tuimix.jobs.casting import as_recorded
from tuimix.library import jams
from tuimix.library.sources import find_songs
from tuimix.phrase import scene_tiles, timeline_stretches

_RATE = 44100


def on_chord(jam: Jam, tiles: Sequence[tuple[JamSong, Tile]]) -> float:
    beats = round(max(played_beats(tile, jam.bpm) for _, tile in tiles))
    frames = round(beats * 60 / jam.bpm * _RATE)
    voice, backing = np.zeros(frames, np.float32), np.zeros(frames, np.float32)
    for song, tile in tiles:
        if tile.tonal:
            track = voice if tile.is_sung else backing
            track += np.resize(tile_sound(jam, song, tile, _RATE).mean(axis=1), frames)
    notes = line_of(voice, _RATE, beats, jam.tuning).notes.reshape(beats, 2, 12).sum(axis=1)
    chords = np.argsort(-chords_of(backing, _RATE, beats, jam.tuning), axis=1)[:, :3]
    return float(np.take_along_axis(notes, chords, axis=1).sum() / notes.sum())


def harmony(jam: Jam) -> list[tuple[float, float]]:
    """For each sung scene, over its new backing and over its own."""
    shares = []
    for tiles in (scene_tiles(jam, scene) for scene in jam.scenes):
        for song, voice in (each for each in tiles if each[1].is_sung):
            ids = next((s.tiles for s in song.sections if voice.id in s.tiles), ())
            own = [(song, as_recorded(tile, 0)) for tile in song.tiles if tile.id in ids]
            if sum(tile.tonal for _, tile in own) > 1:
                recorded = replace(jam, bpm=song.bpm, tuning=song.tuning)
                shares.append((on_chord(jam, tiles), on_chord(recorded, own)))
    return shares


def sharpness(audio: np.ndarray, change: int, bar: int) -> float:
    """In dB, the steepest edge within 5 ms of a change, against the rest of the bars around it."""
    first, near = max(change - 2 * bar, 0), _RATE // 200
    edges = np.abs(np.diff(audio[first : change + 2 * bar], 4, axis=0)).max(axis=1)
    own = slice(change - first - near, change - first + near)
    return 20 * np.log10(edges[own].max() / max(np.delete(edges, own).max(), 1e-3) + 1e-9)


def shape(jam: Jam, path: Path) -> tuple[float, int, float]:
    """How far the chorus is above the intro and the break, silent bars, and the sharpest change."""
    audio, stretches = soundfile.read(path, dtype="float32")[0], timeline_stretches(jam)
    bar = round(jam.beats_per_bar * 60 / jam.bpm * _RATE)
    at, levels, silent = bars_before(jam, stretches) * bar, {}, 0
    changes = at + bar * np.cumsum([step.bars for step in jam.timeline[:-1]])
    for step, stretch in zip(jam.timeline, stretches, strict=True):
        part, at = audio[at : at + step.bars * bar], at + step.bars * bar
        levels.setdefault(stretch.name.split()[1], loudness(part, _RATE))
        if step.transition not in ("echo", "fade-out"):
            silent += sum(part[n * bar : (n + 1) * bar].std() < 1e-3 for n in range(step.bars))
    sharpest = max(sharpness(audio, change, bar) for change in changes)
    return levels["chorus"] - max(levels["intro"], levels.get("break", -99)), silent, sharpest


def metered(path: Path) -> list[float]:
    """LUFS and true peak, by FFmpeg's meter."""
    command = ["ffmpeg", "-nostats", "-i", path, "-af", "ebur128=peak=true", "-f", "null", "-"]
    summary = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return [*map(float, re.findall(r"(?:I|Peak): +(\S+)", summary.rpartition("Summary")[2]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--pairs", type=int, default=20)
    arguments = parser.parse_args()
    tuimix("library", "add", arguments.songs)
    pairs = list(itertools.combinations(find_songs([arguments.songs]), 2))
    random.Random(0).shuffle(pairs)
    rows, shares = [], []
    for number, pair in enumerate(pairs):
        name, path = f"pair-{time.time_ns()}", arguments.out / f"{number}.mp3"
        began = time.perf_counter()
        try:
            plan = tuimix("mashup", *pair, "--out", path, "--jam", name, "--overwrite")
        except subprocess.CalledProcessError as refusal:
            print(refusal.stderr.strip())
            continue
        seconds, jam = time.perf_counter() - began, jams.load_jam(name)
        shares += (sung := harmony(jam))
        rows.append([seconds, *shape(jam, path), *metered(path)])
        print(number, plan.splitlines()[0], np.round(rows[-1], 1), np.round(sung, 2).tolist())
        if len(rows) == arguments.pairs:
            break
    names = ("s", "LU", "silent bars", "sharpest change", "LUFS", "dBTP")
    for name, values in zip(names, np.array(rows).T, strict=True):
        print(f"{name}: {values.min():.1f}, {np.median(values):.1f}, {values.max():.1f}")
    new, own = np.mean(shares, axis=0)
    print(f"{len(shares)} voices on the chord: {new:.2f}, against {own:.2f} over their own backing")


if __name__ == "__main__":
    main()
