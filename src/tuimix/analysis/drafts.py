"""Quick loops to play while the clean ones are made: the stems of the song's best-known passage.

Only the half minute around that passage is tracked. Its bars, carried on through the rest of the
song, are true enough to tell where the phrase starts.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import FeatureExtractor
from tuimix.analysis.choose.section_parts import playing_stems
from tuimix.analysis.choose.voice import has_singer
from tuimix.analysis.choose.whole_mix import is_mix
from tuimix.analysis.describe.finish import Finisher, with_honest_kind
from tuimix.analysis.describe.key import keys_of_song
from tuimix.analysis.describe.labels import labelled
from tuimix.analysis.describe.render import render
from tuimix.analysis.describe.whole_lines import with_all_lines
from tuimix.analysis.grid.features import FRAME_RATE
from tuimix.analysis.grid.finder import find_grid
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.sections.form import SEGMENT_BARS, SongForm, find_form
from tuimix.analysis.sections.passages import most_characteristic
from tuimix.analysis.sections.phrases import Phrase
from tuimix.analysis.sections.thumbnail import quick_spectra, thumbnail
from tuimix.analysis.separate.segments import Segment, cut_segments
from tuimix.analysis.separate.spectra import CoarseView, FullView
from tuimix.analysis.source.features import track_beats
from tuimix.analysis.source.mixture import Mixture
from tuimix.music import Loop, Section, Song

# A song no longer than this gets no draft.
EXCERPT_SECONDS = 34
# The excerpt starts this long before the passage, whose start is only roughly known.
_LEAD_SECONDS = 9
# Without sections, a draft is at most this long.
_MOST_BARS = 4


def make_draft(song: Song, mixture: Mixture, threads: ThreadPool) -> Song | None:
    if song.duration <= EXCERPT_SECONDS:
        return None
    rate, recipe, spectra = mixture.rate, song.recipe, quick_spectra(mixture)
    offset = int(np.clip(thumbnail(spectra) - _LEAD_SECONDS, 0, song.duration - EXCERPT_SECONDS))
    excerpt = mixture.excerpt(offset * rate, EXCERPT_SECONDS * rate)
    lines = (at - offset for at in recipe.bar_lines or ())
    recipe = replace(recipe, bar_lines=tuple(at for at in lines if 0 <= at < EXCERPT_SECONDS))
    if recipe.downbeat is not None:
        recipe = replace(recipe, downbeat=recipe.downbeat - offset)
    ((features, tracking),) = threads.run("quick loops", 0.02, [partial(track_beats, excerpt)])
    grid = find_grid(features, tracking, recipe)
    tracked = [
        replace(c, start=c.start + offset * rate) for c in cut_segments(features, grid, rate, 1)
    ]
    bars = _carried_on(tracked, 60 / grid.bpm, rate, len(spectra.notes) / spectra.note_rate)
    form, first = find_form(bars, spectra, rate), bars.index(tracked[0])
    phrase = most_characteristic(form, range(first, first + len(tracked)))
    if not recipe.sections:
        phrase = Phrase(phrase.start, min(recipe.bars or SEGMENT_BARS, _MOST_BARS))
    keys, before = keys_of_song(features), round(offset * FRAME_RATE)
    finisher = Finisher(
        grid, rate, replace(keys, chroma=np.pad(keys.chroma, ((before, 0), (0, 0))))
    )
    if not (loops := labelled(_stems(mixture, form, phrase, finisher, threads))):
        return None
    section = Section("A", loops[0].start, phrase.bars, tuple(range(len(loops))))
    draft = replace(
        song,
        id=f"{song.id}-draft",
        grid=grid.later(offset),
        key=keys.home,
        tuning=features.tuning,
        loops=loops,
        sections=(section,) if recipe.sections else (),
        draft=True,
    )
    return with_all_lines(draft, mixture, threads, ("quick loops", 0.07))


def _carried_on(bars: list[Segment], beat: float, rate: int, duration: float) -> list[Segment]:
    """With even bars before and after them, from the song's start to its end."""
    even = tuple((np.arange(len(bars[0].beats)) * beat).tolist())
    frames = even[-1] * rate
    before = np.arange(bars[0].start - frames, 0, -frames)[::-1]
    after = np.arange(bars[-1].start + bars[-1].beats[-1] * rate, duration * rate - frames, frames)
    return [
        *(Segment(round(at), even) for at in before),
        *bars,
        *(Segment(round(at), even) for at in after),
    ]


def _stems(
    mixture: Mixture, form: SongForm, phrase: Phrase, finisher: Finisher, threads: ThreadPool
) -> list[Loop]:
    bars = min(SEGMENT_BARS, phrase.bars)
    last = len(form.segments) - 1
    segments = [form.segment(min(bar, last), bars) for bar in range(phrase.start, phrase.end, bars)]
    slowest = round(max(segment.beats[-1] for segment in segments) * mixture.rate)
    coarse = CoarseView(mixture, segments, slowest + 1, threads, ("quick loops", 0.04))
    view = FullView(coarse)

    stems = playing_stems(FeatureExtractor(coarse), list(range(len(segments))))
    is_sung = has_singer([ChosenLoop(pieces, phrase.bars, 0) for pieces in stems.values()])

    def make(stem: str) -> Loop:
        pieces = [piece.candidate for piece in stems[stem]]
        audio, segment = render(pieces, view)
        whole = is_mix(pieces, coarse)
        loop = finisher.loop(audio, segment, phrase.bars, "stems", {stem: 1}, is_mix=whole)
        return with_honest_kind(loop, 0, is_sung)

    return threads.run("quick loops", 0.06, [partial(make, stem) for stem in stems])
