"""Quick loops to play while the clean ones are made: the stems of the song's best-known passage."""

from dataclasses import replace
from functools import partial

import numpy as np

from tuimix.analysis.choose.features import FeatureExtractor
from tuimix.analysis.choose.parts import playing_stems
from tuimix.analysis.choose.tile import Tile
from tuimix.analysis.describe.finish import Finisher
from tuimix.analysis.describe.key import keys_of_song
from tuimix.analysis.describe.labels import labelled
from tuimix.analysis.describe.render import render
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.form import CELL_BARS, Form, find_form
from tuimix.analysis.sections.phrases import Phrase
from tuimix.analysis.sections.thumbnail import thumbnail
from tuimix.analysis.separate.spectra import FullView, ProxyView
from tuimix.analysis.source.features import track_beats
from tuimix.analysis.source.mixture import Mixture
from tuimix.analysis.source.semitones import semitone_spectrogram
from tuimix.music import Loop, Section, Song

# The beat is tracked in this much of the song, around the passage. A shorter song gets no draft.
EXCERPT_SECONDS = 34
# How many standard deviations of boundary strength it costs to start a second from the thumbnail.
_PER_SECOND = 0.3


def make_draft(song: Song, mixture: Mixture, threads: ThreadPool) -> Song | None:
    if song.duration <= EXCERPT_SECONDS:
        return None
    rate, recipe, middle = mixture.rate, song.recipe, thumbnail(mixture)
    offset = int(np.clip(middle - 9, 0, song.duration - EXCERPT_SECONDS))
    excerpt = mixture.excerpt(offset * rate, EXCERPT_SECONDS * rate)
    if recipe.downbeat is not None:
        recipe = replace(recipe, downbeat=recipe.downbeat - offset)
    ((features, tracking),) = threads.run("quick loops", 0.02, [partial(track_beats, excerpt)])
    grid = find_grid(features, tracking, recipe)
    form = find_form(features, semitone_spectrogram(features.mono), grid, rate)
    phrase = _phrase_near(form, middle - offset, 8 if recipe.sections else min(recipe.bars or 2, 4))
    finisher = Finisher(grid, rate, keys_of_song(features))
    loops = [
        replace(loop, start=loop.start + offset)
        for loop in labelled(_stems(excerpt, form, phrase, finisher, threads))
    ]
    if not loops:
        return None
    section = Section("A", loops[0].start, phrase.bars, tuple(range(len(loops))))
    return replace(
        song,
        id=f"{song.id}-draft",
        grid=grid.later(offset),
        key=finisher.keys.home,
        tuning=features.tuning,
        loops=tuple(loops),
        sections=(section,) if recipe.sections else (),
        draft=True,
    )


def _phrase_near(form: Form, seconds: float, bars: int) -> Phrase:
    """So many bars, or fewer if they don't fit, from the clearest boundary near that time."""
    while not (starts := [bar for run in form.runs for bar in run[: max(0, len(run) - bars + 1)]]):
        bars //= 2

    def worth(bar: int) -> float:
        ends = form.boundaries[bar] + 0.5 * form.boundaries[min(bar + bars, len(form.cells) - 1)]
        return ends - _PER_SECOND * abs(form.cells[bar].start / form.rate - seconds)

    return Phrase(max(starts, key=worth), bars)


def _stems(
    excerpt: Mixture, form: Form, phrase: Phrase, finisher: Finisher, threads: ThreadPool
) -> list[Loop]:
    bars = min(CELL_BARS, phrase.bars)
    cells = [form.cell(bar, bars) for bar in range(phrase.start, phrase.end, bars)]
    slowest = round(max(cell.beats[-1] for cell in cells) * excerpt.rate)
    proxy = ProxyView(excerpt, cells, slowest + 1, threads, ("quick loops", 0.04))
    view = FullView(proxy)

    def make(stem: str, tile: Tile) -> Loop:
        return finisher.loop(*render(tile, view), phrase.bars, "stems", {stem: 1})

    stems = playing_stems(FeatureExtractor(proxy), list(range(len(cells))))
    jobs = [partial(make, stem, Tile(pieces, phrase.bars, 0)) for stem, pieces in stems.items()]
    return threads.run("quick loops", 0.06, jobs)
