"""What a project's arrangement holds, before any of it is XML."""

import math
from collections.abc import Mapping, Sequence

from tuimix.jam import Jam, LoopParams, played_beats, time_factor
from tuimix.phrase import Stretch, Turn, timeline_stretches

_SHORTEST_BARS = 8


def arrangement_of(jam: Jam, exported: Mapping[int, LoopParams]) -> list[Stretch]:
    """The timeline, or a few bars of what is playing, or else the sections."""
    playing = {tile.id: tile.shape for _, tile in jam.audible() if tile.id in exported}
    stretches = timeline_stretches(jam) or ([] if playing else sections_of(jam, exported))
    if not stretches:
        longest = max(played_beats(tile, jam.bpm) for _, tile in jam.find(exported))
        bars = max(_SHORTEST_BARS, math.ceil(longest / jam.beats_per_bar))
        return [Stretch("", playing or exported, bars * jam.beats_per_bar)]
    return [
        each._replace(shapes={n: shape for n, shape in each.shapes.items() if n in exported})
        for each in stretches
    ]


def sections_of(jam: Jam, exported: Mapping[int, LoopParams]) -> list[Stretch]:
    """The sections that have any track, laid end to end."""
    stretches = []
    for song in jam.songs:
        for section in song.sections:
            if shapes := {tile: exported[tile] for tile in section.tiles if tile in exported}:
                name = f"{song.title} {section.name}" if len(jam.songs) > 1 else section.name
                own_beats = section.bars * song.beats_per_bar / time_factor(song.bpm, jam.bpm)
                beats = math.ceil(own_beats / jam.beats_per_bar) * jam.beats_per_bar
                stretches.append(Stretch(name, shapes, beats))
    return stretches


def apart(turns: Sequence[Turn]) -> list[list[Turn]]:
    """In as few rows as keep them from overlapping: a DAW plays one clip of a track at a time."""
    rows: list[list[Turn]] = []
    for turn in sorted(turns, key=lambda turn: turn.begins):
        row = next((row for row in rows if row[-1].ends <= turn.begins + 1e-6), None)
        if row is None:
            rows.append(row := [])
        row.append(turn)
    return rows
