"""Loops of any bars that the user chooses. Each cut is a small song of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tuimix.analysis.describe.finish import with_honest_kind
from tuimix.analysis.describe.loop import describe
from tuimix.analysis.editing.excerpt import Excerpt
from tuimix.analysis.stems.names import gain_of
from tuimix.analysis.stems.sureness import SURELY_SUNG
from tuimix.audio.bars import BeatSpan
from tuimix.audio.lines import Line
from tuimix.audio.stem_mix import mix_stems, stem_excerpts
from tuimix.music import (
    CUT_PREFIX,
    DRUM_KINDS,
    KINDS,
    STEMS,
    Audio,
    Cut,
    Loop,
    Section,
    Song,
    stem_of_kind,
    stem_order,
)
from tuimix.problems import Problem
from tuimix.text import minutes

_LAYOUT_STEPS = 64


def cut_tiles(
    excerpt: Excerpt, what: str, gains: Mapping[str, float], threshold: float | None = None
) -> Song:
    """The excerpt's "parts", its "mix" at the stems' `gains`, or the stem of that name."""
    song, name = excerpt.song, excerpt.bars.name(excerpt.span)
    where = f"{excerpt.bars.title(excerpt.span)} of {song.title}"
    if not excerpt.sounds(excerpt.mix):
        raise Problem(f"There is only silence in {where}. Choose other bars.")
    if what == "mix":
        loops = [_mix(excerpt, gains, threshold)]
    elif what == "parts":
        loops = [_layer(excerpt, layer.loop, layer.audio) for layer in excerpt.layers]
        loops += [_stem(excerpt, stem, audio) for stem, audio in excerpt.playing.items()]
        if not excerpt.layers and [*excerpt.playing] == ["other"]:
            # It is all that plays, and may be any number of instruments.
            loops = [replace(loops[0], kind="mix", label="mix")]
        loops = loops or [_mix(excerpt, {}, None)]
    elif what in excerpt.stems and excerpt.sounds(excerpt.part(what)):
        loops = [_stem(excerpt, what, excerpt.part(what))]
    else:
        playing = ", ".join(filter(excerpt.is_playing, excerpt.stems))
        raise Problem(f"There is no {what} stem to hear in {where}. Choose from {playing}, or mix.")
    named: list[Loop] = []
    for loop in sorted(
        map(excerpt.with_whole_lines, loops), key=lambda loop: KINDS.index(loop.kind)
    ):
        twins = sum(other.label.split()[0] == loop.label for other in named)
        named.append(replace(loop, label=f"{loop.label} {name}" + f" {twins + 1}" * bool(twins)))
    # With its own parts, a mix would play everything twice.
    section = Section(name, named[0].start, named[0].bars, tuple(range(len(named))))
    return cut_of(song, named, () if what == "mix" else (section,))


def cut_line(excerpt: Excerpt, line: Line) -> Song:
    """The voice between two times, and silence in the rest of the excerpt's bars."""
    loop = _line(excerpt, excerpt.part("vocals"), line)
    if not excerpt.sounds(loop.audio):
        raise Problem(f"Nobody sings at {minutes(line.start)} of {excerpt.song.title}.")
    return cut_of(excerpt.song, [replace(loop, label=f"line {minutes(line.start)}")], ())


def cut_stems(excerpt: Excerpt, threshold: float | None, line: Line | None = None) -> Song:
    """A loop of each stem under the stem's name, to be heard at the song view's faders.

    Of the vocals, only the `line` is heard, if one is given.
    """
    stems, loops = _thresholded(excerpt, threshold), []
    for name, audio in stems.items():
        kind = "drums" if name == "drums" else "chords"
        if line and name == "vocals":
            loop = replace(_line(excerpt, audio, line), kind=kind)
        else:
            loop = loop_of(excerpt, excerpt.looped(audio), kind)
        loops.append(replace(loop, label=name))
    return cut_of(excerpt.song, loops, ())


def mixed(excerpt: Excerpt, cut: Cut) -> Audio:
    if all(gain == 1 for gain in cut.gains):
        return excerpt.mix
    gains = dict(zip(cut.stems, cut.gains, strict=True))
    return np.sum([stem * gain_of(name, gains) for name, stem in excerpt.stems.items()], axis=0)


def loop_of(excerpt: Excerpt, audio: Audio, kind: str, cut: Cut | None = None) -> Loop:
    """`audio` has been looped. Its key is that of the song's nearest tonal loop."""
    song, span, start = excerpt.song, excerpt.span, max(0.0, excerpt.start)
    tonal = [loop for loop in song.loops if loop.key]
    nearest = min(tonal, key=lambda loop: abs(loop.start - start), default=None)
    key = None if kind in (*DRUM_KINDS, "fx") else nearest.key if nearest else song.key
    bars, odd_beats = -(-span.beats // excerpt.bars.per_bar), span.beats % excerpt.bars.per_bar
    return Loop(
        audio,
        kind,
        bars,
        kind,
        key,
        start,
        layout_of(excerpt.song, start, span),
        excerpt.separator.method,
        modulated=bool(key and nearest and nearest.modulated),
        beats=span.beats if odd_beats else None,
        cut=cut,
        settled=excerpt.is_final,
    )


def layout_of(song: Song, start: float, span: BeatSpan) -> tuple[float, ...]:
    first = int(start / song.duration * _LAYOUT_STEPS)
    last = int((start + span.beats * 60 / song.bpm) / song.duration * _LAYOUT_STEPS)
    return tuple(float(first <= step <= last) for step in range(_LAYOUT_STEPS))


def cut_of(song: Song, loops: Sequence[Loop], sections: tuple[Section, ...]) -> Song:
    """It has yet to be stored."""
    return replace(song, id=CUT_PREFIX, loops=tuple(loops), sections=sections)


def _thresholded(excerpt: Excerpt, threshold: float | None) -> dict[str, Audio]:
    if threshold is None:
        return excerpt.stems
    names = stem_order(excerpt.stems)
    pieces = stem_excerpts([excerpt.stems[n] for n in names], 0, len(excerpt.mix), threshold)
    return dict(zip(names, pieces, strict=True))


def _mix(excerpt: Excerpt, gains: Mapping[str, float], threshold: float | None) -> Loop:
    if all(gain == 1 for gain in gains.values()):
        audio, cut = excerpt.mix, Cut(STEMS, (1.0,) * len(STEMS))
    else:
        names = stem_order(excerpt.stems)
        cut = Cut(names, tuple(gain_of(name, gains) for name in names))
        audio = mix_stems(excerpt.stems, cut.gains, threshold)
    if not excerpt.sounds(audio):
        raise Problem("The faders leave nothing of these bars. Turn a stem up, or unmute it.")
    return replace(loop_of(excerpt, excerpt.looped(audio), "mix", cut), method="solo")


def _line(excerpt: Excerpt, vocals: Audio, line: Line) -> Loop:
    cut = Cut(("vocals",), line=(line.start, line.end))
    return excerpt.with_whole_lines(loop_of(excerpt, excerpt.looped(vocals), "vocal", cut))


def _layer(excerpt: Excerpt, known: Loop, audio: Audio) -> Loop:
    loop = loop_of(excerpt, excerpt.looped(audio), known.kind)
    return replace(loop, method=known.method, layout=known.layout)


def _stem(excerpt: Excerpt, stem: str, audio: Audio) -> Loop:
    song, audio = excerpt.song, excerpt.looped(audio)
    kind, _ = describe(audio, excerpt.rate, {stem: 1.0}, song.key)
    is_sung = any(loop.kind == "vocal" for loop in song.loops)
    is_sung = is_sung or (stem == "vocals" and excerpt.sureness(stem) > SURELY_SUNG)
    loop = with_honest_kind(loop_of(excerpt, audio, kind), 0, is_sung)
    # Its stem says whose place it takes, so a tile must not be named after another stem.
    is_misnamed = stem in ("drums", "bass", "other") and stem_of_kind(loop.kind) != stem
    kind = {"other": "chords"}.get(stem, stem) if is_misnamed else loop.kind
    return replace(
        loop_of(excerpt, audio, kind, Cut((stem,))), label=kind if stem in STEMS else stem
    )
