"""Makes the chosen tiles into a song's loops and sections."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tuimix.analysis.choose import voice
from tuimix.analysis.choose.arrangement import Arrangement
from tuimix.analysis.choose.averaged_stems import polished
from tuimix.analysis.choose.choosing import Chooser
from tuimix.analysis.choose.chosen_loop import ChosenLoop
from tuimix.analysis.choose.whole_mix import honest_alternatives
from tuimix.analysis.describe.finish import Finisher, with_honest_kind, with_runners_up
from tuimix.analysis.describe.labels import labelled_by_section
from tuimix.analysis.describe.layout import layout_of
from tuimix.analysis.describe.loop import stem_shares_of
from tuimix.analysis.describe.render import render
from tuimix.analysis.sections.names import named_passages
from tuimix.analysis.sections.places import places_of
from tuimix.analysis.separate.spectra import FullView
from tuimix.music import LOOP_COUNTS, STEMS, Loop, Section, Song


def with_loops(song: Song, chooser: Chooser, finisher: Finisher) -> tuple[Song, int]:
    """The song with as many picks as can be asked for, and how many are offered unasked."""
    picks = chooser.picks[: LOOP_COUNTS[-1]]
    loops = _loops([pick.tile for pick in picks], chooser, finisher)
    suited = max(LOOP_COUNTS[0], sum(pick.is_worthwhile for pick in picks))
    return replace(song, loops=tuple(loops)), suited


def with_sections(
    song: Song, arrangement: Arrangement, chooser: Chooser, finisher: Finisher
) -> Song:
    tiles, shortlist, form = arrangement.tiles, chooser.shortlist, chooser.shortlist.form
    loops = _loops(tiles, chooser, finisher)
    has_singer = voice.has_singer(tiles)
    voices = {
        passage: voice.recurrence(passage, shortlist, chooser.extractor)
        if has_singer and voice.is_sung(own)
        else None
        for passage, own in arrangement.sections.items()
    }

    def seconds(bar: int) -> float:
        return max(0, form.segments[bar].start) / form.rate

    sections, places = [], places_of(form, voices)
    for passage, name in named_passages(form, voices).items():
        repeats = tuple(seconds(bar) for bar in places[passage] if bar != passage.start)
        members = tuple(map(tiles.index, arrangement.sections[passage]))
        sections.append(Section(name, seconds(passage.start), passage.bars, members, repeats))
    named, numbered = labelled_by_section(loops, sections)
    return replace(song, loops=named, sections=numbered)


def _loops(tiles: Sequence[ChosenLoop], chooser: Chooser, finisher: Finisher) -> list[Loop]:
    view = FullView(coarse := chooser.extractor.coarse)
    has_singer = voice.has_singer(tiles)

    def make(tile: ChosenLoop) -> Loop:
        loops: list[Loop] = []
        alternatives, is_mix = honest_alternatives(tile, coarse)
        for version in alternatives if finisher.makes_runners_up else alternatives[:1]:
            pieces = [
                each.candidate if loops else polished(each, chooser.pool, coarse)
                for each in version.pieces
            ]
            audio, segment = render(pieces, view)
            shares = version.stem_shares
            if not loops and pieces[0].stem not in STEMS:
                # Heard alone, a loop shows its kind better than it did in its segment.
                shares += np.array([*stem_shares_of(audio[: view.length], finisher.rate).values()])
            layout = layout_of(version, chooser.shortlist, chooser.extractor).tolist()
            named = dict(zip(STEMS, shares, strict=True))
            made = audio, segment, version.bars, pieces[0].method
            loops.append(finisher.loop(*made, named, layout, is_mix=is_mix))
        loops[0] = with_honest_kind(loops[0], tile.cleanness, has_singer)
        return replace(with_runners_up(loops), cleanness=float(tile.cleanness))

    return chooser.threads.run("finishing", 0.99, [partial(make, tile) for tile in tiles])
