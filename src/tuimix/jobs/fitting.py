"""What fit needs of the analysis: what is playing, described, and how its tiles go together."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tuimix.jam import Jam, JamSong, Tile, played_beats
from tuimix.jobs import scan_tasks
from tuimix.library.catalogue import filling
from tuimix.library.catalogue.descriptors import descriptors_by_tile
from tuimix.library.fit.descriptor import STEPS, Descriptor
from tuimix.library.fit.heard import Heard, HeardPart, heard_in, heard_of
from tuimix.library.fit.scoring import Fit, fine_fits
from tuimix.library.fit.sketches import SKETCH, sketch_of
from tuimix.library.songs import load_facts
from tuimix.library.store import Unavailable
from tuimix.music import Progress
from tuimix.problems import Problem

Tiles = Iterable[tuple[JamSong, Tile]]


def describe_tiles(progress: Progress, jam: Jam, tiles: Tiles) -> dict[int, Descriptor]:
    """By tile id. The jam's songs are described first, so that their loops can be found."""
    wanted = [tile for _, tile in tiles]
    for entry in sorted({*filling.songs_to_describe()} & {song.source_id for song in jam.songs}):
        scan_tasks.describe_entry(progress, entry)
    known = descriptors_by_tile(wanted)
    for song_id in (unknown := {tile.song_id for tile in wanted if tile.id not in known}):
        with suppress(Unavailable):
            scan_tasks.describe_song(scan_tasks.with_sounds(load_facts(song_id)))
    return descriptors_by_tile(wanted) if unknown else known


def heard_among(progress: Progress, jam: Jam, tiles: Tiles) -> Heard | None:
    tiles = list(tiles)
    return heard_in(jam, tiles, describe_tiles(progress, jam, tiles))


def heard_in_file(path: Path) -> Heard:
    from tuimix.analysis.descriptors.describe import describe_loops
    from tuimix.analysis.whole_sample import whole_loop

    song = whole_loop(path)
    (descriptor,), loop = describe_loops(song), song.loops[0]
    parts = [HeardPart(descriptor, loop.kind)]
    return heard_of(parts, song.bpm, song.grid.beats_per_bar, song.beats_of(loop))


def best_place(
    progress: Progress, jam: Jam, moving: list[int], others: list[int]
) -> tuple[Fit, bool]:
    """Of some tiles against the others, and whether their notes decided it.

    The transposition is on top of their `pitch`, and the bars are the jam's.
    """
    known = describe_tiles(progress, jam, jam.find(moving + others))
    tiles, heard = [t for _, t in jam.find(moving)], heard_in(jam, jam.find(others), known)
    first = next(tile for tile in tiles if tile.id == moving[0])
    if not (heard and first.id in known):
        raise Problem(f"A sound is missing, so {first.label} can't be fitted. Add its song again.")
    beats = max(round(played_beats(tile, jam.bpm)) for tile in tiles) or 1

    def as_played(tile: Tile) -> Descriptor:
        own = known[tile.id]
        part = HeardPart.of(tile, own, jam.bpm)._replace(start=0.0, semitones=tile.shape.pitch)
        hits = part.sounding(own.hits.reshape(-1, 2), beats, STEPS).reshape(beats, -1)
        return replace(own, wants=part.in_key(own.wants, beats), hits=hits)

    played = [as_played(tile) for tile in tiles if tile.id in known]
    wants = np.mean([each.wants for each in played], axis=0)
    loop = replace(as_played(first), wants=wants, pitched=bool(wants.any()))
    facts = np.frombuffer(sketch_of(loop, first.kind, jam.bpm, jam.beats_per_bar, ""), SKETCH)
    is_fixed = first.pinned and first.tonal
    if is_fixed:
        loop = replace(loop, wants=np.roll(wants, round(first.transpose), axis=1))
    (fit,) = fine_fits(heard, facts, [loop], fixed=is_fixed)
    return fit, loop.pitched and heard.has_notes
