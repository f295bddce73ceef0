"""One passage's loops, made again. Each keeps its index, and its old self as an alternative."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from tuimix.analysis.describe.finish import on_the_grid
from tuimix.analysis.describe.loop import describe
from tuimix.analysis.describe.whole_lines import Surroundings, with_whole_lines
from tuimix.analysis.improve.matching import match, offset_of
from tuimix.analysis.improve.passages import Rework
from tuimix.analysis.separators.separator import Separator
from tuimix.analysis.stems.names import stem_of
from tuimix.audio.bars import Bars
from tuimix.audio.edges import turned, without_edges
from tuimix.audio.seam import close_seam
from tuimix.music import (
    DRUM_KINDS,
    KINDS,
    STEMS,
    Audio,
    Loop,
    Progress,
    Song,
    stem_of_kind,
)

# A splice may reach this many seconds past the last beat.
_MARGIN_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Remade:
    song: Song
    # For each loop that was added, the one that it came out of, and whose sections it joins.
    origins: tuple[int, ...]
    # Loops that are still in the song, so that no index changes, but are no longer wanted.
    dropped: tuple[int, ...]


def remake(song: Song, passage: Rework, source: Separator, progress: Progress) -> Remade:
    found = match(song, passage, _stems_on_the_grid(song, passage, source, progress))
    around = Surroundings(source.audio, partial(source.between, progress=progress))
    loops = [
        replace(loop, settled=True) if index in passage.own else loop
        for index, loop in enumerate(song.loops)
    ]

    def made(name: str, index: int, first: int, beats: int) -> Loop:
        old, frames = song.loops[index], round(beats * 60 / song.bpm * song.sample_rate)
        start = round(first * 60 / song.bpm * song.sample_rate)
        audio = close_seam(np.resize(found.stems[name][start:], (frames, 2)), song.sample_rate)
        kind = _kind(name, old, audio, song)
        new = replace(
            without_edges(old, audio),
            first_beat=0,
            bars=-(-beats // song.grid.beats_per_bar),
            kind=kind,
            key=None if kind in (*DRUM_KINDS, "fx") else old.key or song.key,
            start=passage.start + first * 60 / song.bpm,
            method=source.method,
            runners_up=(),
            take=0,
            cut=old.cut and replace(old.cut, stems=(stem_of(name),)),
            cleanness=None,
            settled=True,
        )
        return turned(with_whole_lines(new, song, around), old.first_beat, beats)

    def labelled(loop: Loop, name: str, place: int) -> Loop:
        taken = {each.label for at, each in enumerate(loops) if at not in (place, *found.dropped)}
        return replace(loop, label=_label(loop.kind if name in STEMS else name, loop.label, taken))

    for index, name in found.replaced.items():
        old = song.loops[index]
        new = made(name, index, offset_of(song, passage, index), song.beats_of(old))
        alternatives = (replace(x, runners_up=(), settled=True) for x in (old, *old.runners_up))
        is_renamed = new.kind != old.kind or name not in STEMS
        new = labelled(new, name, index) if is_renamed else new
        loops[index] = replace(new, runners_up=tuple(alternatives))
    for name, index in found.added.items():
        loops.append(labelled(made(name, index, 0, passage.beats), name, len(loops)))
    origins = tuple(found.added.values())
    sections = []
    for section in song.sections:
        kept = (index for index in section.loops if index not in found.dropped)
        gained = (at for at, of in enumerate(origins, len(song.loops)) if of in section.loops)
        sections.append(replace(section, loops=(*kept, *gained)))
    remade = replace(song, loops=tuple(loops), sections=tuple(sections))
    return Remade(remade, origins, tuple(found.dropped))


def _stems_on_the_grid(
    song: Song, passage: Rework, source: Separator, progress: Progress
) -> dict[str, Audio]:
    bars, rate = Bars(song.grid, song.duration), song.sample_rate
    first = bars.nearest(passage.start)
    times = np.array([bars.time_of(first + beat) for beat in range(passage.beats + 1)])
    beats, start = (times - times[0]).tolist(), round(passage.start * rate)
    end = start + round((beats[-1] + _MARGIN_SECONDS) * rate)
    stems = source.instruments(start, end, progress)
    frames = round(passage.beats * 60 / song.bpm * rate)
    return {name: on_the_grid(stem, rate, beats, frames) for name, stem in stems.items()}


def _kind(instrument: str, old: Loop, audio: Audio, song: Song) -> str:
    stem = stem_of(instrument)
    if instrument in KINDS and instrument != "keys" and stem == "other":
        return instrument
    if stem_of_kind(old.kind) == stem and stem != "drums" and old.kind != "mix":
        return old.kind
    if stem == "drums":
        return describe(audio, song.sample_rate, {stem: 1.0}, None)[0]
    return {"vocals": "vocal", "bass": "bass", "other": "chords"}[stem]


def _label(name: str, old: str, taken: Collection[str]) -> str:
    """With what the old label said of its place, as in "guitar B" for "chords B"."""
    place = old.partition(" ")[2]
    plain = f"{name} {place}".strip()
    labels = (plain if number == 1 else f"{plain} {number}" for number in count(1))
    return next(label for label in labels if label not in taken)
