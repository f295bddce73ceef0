"""`--method tucker`: the Unmixer paper's method, on the mix and on each of its stems.

The decomposition finds every loop, its layout and its segment. The quality model only says which of
them to keep.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tuimix.analysis.choose import scraps, voice, whole_mix
from tuimix.analysis.choose.best_loops import Pick, pick
from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.features import FeatureExtractor, Measured
from tuimix.analysis.choose.rated_candidates import RatedCandidates
from tuimix.analysis.choose.shortlist import Shortlist
from tuimix.analysis.describe.finish import (
    ONE_INSTRUMENT_DB,
    Finisher,
    with_honest_kind,
    with_runners_up,
)
from tuimix.analysis.describe.layout import over_the_song
from tuimix.analysis.describe.loop import stem_shares_of
from tuimix.analysis.describe.render import render
from tuimix.analysis.parallel.thread_pool import ThreadPool
from tuimix.analysis.separate import Candidate, by_stem, tucker
from tuimix.analysis.separate.spectra import CoarseView, FullView
from tuimix.audio.spectrum import Array
from tuimix.music import LOOP_COUNTS, STEMS, Loop

# With this many layouts to a stem, a passage in which it is bare gets one of its own.
_STEM_LAYOUTS = 12
# A stem that is cut from a segment where it has a little more of the mix is a lot cleaner.
_STEM_MASK_POWER = 8
# Against the song's usual energy, the least with which a stem plays in a segment.
_LEAST_ENERGY = 0.003
# These may hold several instruments. In the others, the layouts are one player's patterns, and a
# mask between them would only cut holes in it. "tonal" is the song without its drums.
_SHARED = ("other", "tonal")
# The quality model never saw a mask on the mix. Where what it lets through recurs as a waveform,
# the model's estimate is about this much too low.
_UNDERESTIMATE_DB = 4
# A loop with this share in one stem is no sum of several.
_MOSTLY = 0.75

Found = tuple[Measured, Array]


def tucker_loops(
    shortlist: Shortlist,
    coarse: CoarseView,
    count: int | None,
    finisher: Finisher,
    threads: ThreadPool,
) -> tuple[list[Loop], int]:
    """The loops, the most wanted first, and how many of them suit the song."""
    layouts = dict(_decomposed(coarse, count, threads))
    picks = _picked(list(layouts), shortlist, coarse)[: count or LOOP_COUNTS[-1]]
    view, has_singer = FullView(coarse), voice.has_singer([each.tile for each in picks])

    def version(tile: ChosenLoop, is_mix: bool) -> Loop:
        (piece,) = tile.pieces
        audio, segment = render([piece.candidate], view)
        shares = tile.stem_shares
        if piece.candidate.stem not in STEMS:
            shares += np.array([*stem_shares_of(audio, finisher.rate).values()])
        layout = over_the_song(layouts[piece], shortlist).tolist()
        named = dict(zip(STEMS, shares, strict=True))
        return finisher.loop(audio, segment, shortlist.bars, "tucker", named, layout, is_mix=is_mix)

    def make(tile: ChosenLoop) -> Loop:
        alternatives, is_mix = whole_mix.honest_alternatives(tile, coarse)
        first, *others = (version(each, is_mix) for each in alternatives)
        loop = with_runners_up([with_honest_kind(first, tile.cleanness, has_singer), *others])
        return replace(loop, cleanness=tile.cleanness, settled=bool(coarse.mixture.ready_stems))

    loops = threads.run("finishing", 0.99, [partial(make, each.tile) for each in picks])
    return loops, max(LOOP_COUNTS[0], sum(each.is_worthwhile for each in picks))


def _decomposed(coarse: CoarseView, count: int | None, threads: ThreadPool) -> list[Found]:
    """Every loop of the mix and of each stem, with its level in each segment."""
    extractor, own_rank = FeatureExtractor(coarse), tucker.suitable_rank(coarse)

    def measured(loops: Iterator[tuple[Candidate, Array]]) -> list[Found]:
        return [(extractor.measure(candidate), layout) for candidate, layout in loops]

    # More layouts than the song has parts would cut those parts up, so its own number is tried too.
    sources = [_of_mix(coarse, rank) for rank in sorted({own_rank, count or own_rank})]
    sources += [_of_stem(coarse, stem) for stem in dict.fromkeys((*STEMS, *_SHARED))]
    jobs: list[Callable[[], list[Found]]] = [partial(measured, source) for source in sources]
    return [each for found in threads.run("finding loops", 0.9, jobs) for each in found]


def _of_mix(coarse: CoarseView, rank: int) -> Iterator[tuple[Candidate, Array]]:
    patterns = tucker.patterns(coarse, coarse.sounding, rank)
    for pattern, layout in zip(patterns, tucker.full_layouts(patterns), strict=True):
        # The quality model knows a candidate by the nearest of the methods that it was trained on.
        yield pattern.candidate("solo"), layout


def _of_stem(coarse: CoarseView, stem: str) -> Iterator[tuple[Candidate, Array]]:
    energy = coarse.power_of(stem).sum(axis=(1, 2))
    segments = [
        segment
        for segment in coarse.sounding
        if energy[segment] > _LEAST_ENERGY * coarse.usual_energy
    ]
    if not segments:
        return
    patterns = tucker.patterns(coarse, segments, _STEM_LAYOUTS, stem, mask_power=_STEM_MASK_POWER)
    layouts = dict(zip(patterns, tucker.full_layouts(patterns), strict=True))
    if stem in _SHARED:
        yield from ((pattern.candidate("stems"), layouts[pattern]) for pattern in patterns)
    # The whole stem too. Of the layouts that chose one segment, the loudest speaks for it.
    by_segment = {each.segment: each for each in sorted(patterns, key=lambda each: each.loudness)}
    yield from (
        (by_stem.stem_of(segment, stem), layouts[each]) for segment, each in by_segment.items()
    )


def _picked(found: list[Measured], shortlist: Shortlist, coarse: CoarseView) -> list[Pick]:
    """What was not cut from one stem is kept only where it is one part already."""

    def correction(each: Measured) -> float:
        return _UNDERESTIMATE_DB * _is_masked_loop(each, coarse)

    pool = RatedCandidates(found, correction=correction)

    def is_kept(each: Measured) -> bool:
        if each.candidate.stem in STEMS:
            return True
        pieces, cleanness = [each.candidate], pool.cleanness(each)
        shares = whole_mix.stem_shares(pieces, coarse)
        # Stems belong together only if the model has shared one instrument out between them.
        is_sum = each.candidate.stem is not None and shares[0].max() < _MOSTLY
        if cleanness < ONE_INSTRUMENT_DB and (is_sum or whole_mix.is_mix(pieces, coarse)):
            return False
        return not whole_mix.is_blend(shares, cleanness) or _is_masked_loop(each, coarse)

    picks = pick(
        RatedCandidates([*filter(is_kept, pool.measured)] or found, correction=correction),
        shortlist,
    )
    # Where one stem is all that plays, it is worth a tile. More of those only fill up the count.
    spare = [each for each in picks if whole_mix.is_mix_tile(each.tile, coarse)][1:]
    wanted = [each for each in picks if each not in spare]
    return wanted + [replace(each, is_worthwhile=False) for each in spare]


def _is_masked_loop(each: Measured, coarse: CoarseView) -> bool:
    """Whether the mask took something out of the mix, and left a waveform that recurs."""
    return scraps.is_sequenced(each) and not whole_mix.is_whole([each.candidate], coarse)
