"""A whole song's loops made again at once, for writing to files."""

from dataclasses import replace
from pathlib import Path

from tuimix.analysis.improve.passages import open_passages
from tuimix.analysis.improve.remake import remake
from tuimix.analysis.separators.folder import FolderSeparator
from tuimix.analysis.separators.separator import Separator
from tuimix.analysis.separators.table import best
from tuimix.analysis.source.mixture import tidy
from tuimix.analysis.stems.folder import StemFolder
from tuimix.audio.decode import decode
from tuimix.music import (
    KINDS,
    LOOP_COUNTS,
    MOST_SECTION_LOOPS,
    Progress,
    Recipe,
    Song,
    stem_of_kind,
)


def best_separator(path: Path, recipe: Recipe, progress: Progress) -> Separator:
    """For the song as the analysis hears it."""
    recording = decode(path)
    tidy(recording.audio)
    return best(path, recipe).open(path, recording, recipe, progress)


def with_better_stems(song: Song, path: Path, progress: Progress) -> Song:
    with best_separator(path, song.recipe, progress) as source:
        return improved(song, source, progress)


def with_folder_parts(song: Song, path: Path, progress: Progress) -> Song:
    """The analysis took all but three stems for one. Now each instrument gets its own loops."""
    if not (song.recipe.stems and StemFolder.of(path, song.recipe.stems).has_parts):
        return song
    source = FolderSeparator(path, decode(path), song.recipe)
    # The first three stems were the folder's own already, to the last bit.
    loops = tuple(replace(x, settled=stem_of_kind(x.kind) != "other") for x in song.loops)
    parted = improved(replace(song, loops=loops), source, progress)
    return replace(parted, loops=tuple(replace(x, settled=True) for x in parted.loops))


def improved(song: Song, source: Separator, progress: Progress) -> Song:
    done, dropped = 0, set[int]()

    def tell(stage: str, share: float) -> None:
        progress(stage, (done + share) / (done + len(passages)))

    # A passage may gain loops from the one before it.
    while passages := open_passages(song, source.cleanness):
        remade = remake(song, passages[0], source, tell)
        song, dropped, done = remade.song, dropped | {*remade.dropped}, done + 1
    return _within_limits(song, dropped)


def _within_limits(song: Song, dropped: set[int]) -> Song:
    """In the usual order. Where there are too many, the last sections and other loops go."""
    most = MOST_SECTION_LOOPS if song.sections else song.recipe.loops or LOOP_COUNTS[-1]

    def in_order(indexes: tuple[int, ...] | list[int]) -> list[int]:
        return sorted(indexes, key=lambda index: KINDS.index(song.loops[index].kind))

    order: list[int] = []
    sections = []
    for section in song.sections:
        grown = list(dict.fromkeys(order + in_order(section.loops)))
        if section.loops and (len(grown) <= most or not order):
            order = grown[:most]
            members = (order.index(at) for at in in_order(section.loops) if at in order)
            sections.append(replace(section, loops=tuple(members)))
    placed = dropped.union(*(section.loops for section in song.sections))
    order += in_order(
        [at for at in range(len(song.loops)) if at not in placed][: most - len(order)]
    )
    return replace(song, loops=tuple(song.loops[at] for at in order), sections=tuple(sections))
