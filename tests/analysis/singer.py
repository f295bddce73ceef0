"""A song at 120 BPM whose singer's lines are known, each on a pitch of its own."""

import numpy as np

from tests.analysis import made_up
from tests.analysis.made_up import RATE
from tuimix.library.identities import source_id
from tuimix.library.songs import save_song
from tuimix.music import Grid, Loop, Recipe, Section, Song

# Start and end in seconds, by pitch. Bars 3 to 6 last from 4 to 12 s.
LINES = {220: (0.5, 2.9), 330: (3.4, 6.6), 262: (7.3, 12.4), 392: (13.0, 15.5)}


def sung(lines, seconds=16, dip=0.3):
    """Four syllables a second, between which the voice only dips."""
    time, voice = np.arange(seconds * RATE) / RATE, np.zeros(seconds * RATE)
    for hertz, (start, end) in lines.items():
        now = time[inside := (time >= start) & (time < end)]
        level = np.minimum(1, np.minimum(now - start, end - now) / 0.02)
        level *= dip + (1 - dip) * np.abs(np.sin(4 * np.pi * (now - start)))
        voice[inside] += level * sum(np.sin(2 * np.pi * k * hertz * now) / k for k in (1, 2, 3))
    return np.outer(0.1 * voice, (1, 1)).astype("f4")


def heard(audio, hertz):
    """For how many seconds that line sounds."""
    frames = audio[: len(audio) // 2205 * 2205, 0].reshape(-1, 2205) * np.hanning(2205)
    levels = np.abs(frames @ np.exp(2j * np.pi * hertz * np.arange(2205) / RATE)) / 551
    return float((levels > 0.015).sum() / 20)


def write_singer(folder, lines=LINES):
    """Its voice, and its library entry, which has ready stems and one section that comes back."""
    stems = made_up.song(layouts={"drums": "xxxx", "bass": "xxxx", "keys": "xxxx"}, exact=False)
    stems = {name.replace("keys", "other"): stem[: 16 * RATE] for name, stem in stems.items()}
    stems["vocals"] = sung(lines)
    (ready := folder / "stems").mkdir()
    for name, stem in stems.items():
        made_up.write(ready / f"{name}.wav", stem, subtype="FLOAT")
    path = made_up.write(folder / "singer.wav", sum(stems.values()), subtype="FLOAT")
    loops = (Loop(stems["drums"][: 4 * RATE], "drums", 2, "drums", method="stems"),)
    grid, source = Grid(120.0, 4, tuple(2.0 * bar for bar in range(8))), source_id(path)
    facts = source[:24], source, str(path), "singer", RATE, 16.0, grid, loops
    sections = (Section("chorus", 0.0, 2, (0,), (8.0,)),)
    song = Song(*facts, sections=sections, recipe=Recipe(stems=str(ready)))
    return stems["vocals"], save_song(song)
