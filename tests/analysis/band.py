"""A song on disk whose every part is known, and whose library entry has tiles that leak."""

from dataclasses import replace

import numpy as np

from tests.analysis import made_up
from tests.analysis.made_up import RATE
from tuimix.library.identities import source_id
from tuimix.library.songs import save_song
from tuimix.music import Grid, Loop, Section, Song

BAR = 2 * RATE
KINDS = {"drums": "drums", "bass": "bass", "piano": "chords"}


def write_band(folder, segments=8, **fields):
    """Its path, its parts and its entry. Sections start at bar 1, and four bars from the end."""
    layouts = {"drums": "x" * segments, "bass": "x" * segments, "keys": "x" * segments}
    parts = made_up.song(layouts=layouts, exact=False)
    parts["piano"] = parts.pop("keys")
    time = np.arange(len(parts["bass"])) / RATE
    strum = 0.08 * np.sin(2 * np.pi * 1320 * time) * np.exp(-6 * (time % 0.5))
    parts["guitar"] = np.outer(strum, (0.6, 1)).astype(np.float32)
    mix = sum(parts.values())
    path = made_up.write(folder / "band.wav", mix, subtype="FLOAT")
    loops, sections = [], []
    for name, suffix, first in (("chorus", "", 0), ("B", " B", 2 * segments - 4)):
        sections.append(Section(name, 2.0 * first, 2, tuple(range(len(loops), len(loops) + 3))))
        for part, kind in KINDS.items():
            own = parts[part] + parts["guitar"] * (part == "piano")
            audio = (0.7 * own + 0.3 * mix)[first * BAR :][: 2 * BAR]
            loops.append(Loop(audio, kind + suffix, 2, kind, None, 2.0 * first, method="stems"))
    grid = Grid(120.0, 4, tuple(2.0 * bar for bar in range(2 * segments)))
    facts = str(path), "band", RATE, len(mix) / RATE, grid, tuple(loops)
    # Workers remember songs by id, so two bands must not share one.
    source = source_id(path)
    song = replace(Song(source[:24], source, *facts, sections=tuple(sections)), **fields)
    return path, parts, save_song(song)


def bars_of(part, first, count=2):
    """`first` counts from 1."""
    return part[(first - 1) * BAR :][: count * BAR]
