"""Songs and jams of steady tones, in which a click or a wrong pitch is easy to measure."""

import numpy as np

from tuimix.jam import Jam, JamSong, Tile
from tuimix.library.songs import save_song
from tuimix.music import Grid, Key, Loop, Song


def song_of(title="Night Drive", bpm=124.0, metre=4, rate=44100, peaks=(0.5, 0.25, 0.1), name="a"):
    bar = metre * 60 / bpm
    grid = Grid(bpm, metre, tuple(0.25 + bar * number for number in range(8)))
    frames = grid.frames(1, rate)
    loops = []
    for kind, peak, hertz in zip(("drums", "bass", "keys"), peaks, (1000, 110, 440), strict=True):
        wave = np.cos(2 * np.pi * round(hertz * bar) * np.arange(frames) / frames) * peak
        audio = np.stack([wave, wave / 2], axis=1).astype(np.float32)
        loops.append(Loop(audio, kind, 1, kind, start=grid.downbeats[2], layout=(0, 1, 1, 0.5) * 2))
    return Song(
        name, name, "song.wav", title, rate, 9 * bar, grid, (*loops,), "Ärtist", Key(9, True)
    )


def jam_of(*songs, tiles=None, **settings):
    """`tiles` holds changes to some tiles, by their ids, which count from 1."""
    rows = []
    for row, song in enumerate(songs):
        song = save_song(song)
        metre, made = song.grid.beats_per_bar, []
        for index, loop in enumerate(song.loops):
            number = row * 3 + index + 1
            changes = (tiles or {}).get(number, {}) | {"sound": loop.sound}
            made.append(
                Tile(number, song.id, index, loop.label, loop.kind, song.bpm, metre, **changes)
            )
        rows.append(JamSong(song.id, song.id, song.source, song.title, song.bpm, metre, (*made,)))
    return Jam(songs=(*rows,), next_tile_id=99, **settings)


def strongest_hertz(audio, rate):
    return np.abs(np.fft.rfft(audio[:, 0])).argmax() * rate / len(audio)


def seam_jolt(audio):
    """The sharpest bend across the join, against the sharpest inside the loop."""
    across = np.diff(np.concatenate([audio[-32:], audio[:32]]), 2, axis=0)
    return np.abs(across).max() / np.abs(np.diff(audio[32:-32], 2, axis=0)).max()
