"""A loop's kind, tempo, key and tags as one line of words, which the user can put right."""

from dataclasses import replace

from msgspec import structs

from tuimix.library import corrections, marks
from tuimix.library.catalogue import filling
from tuimix.library.catalogue.query import Found, key_named, kind_named
from tuimix.music import SONG_TEMPI, Key, Recipe
from tuimix.problems import Problem
from tuimix.text import folded, printable

_MOST_BEATS = 1024


def line_of(found: Found) -> str:
    """Such as "bass 104 Am warm"."""
    key = Key.parse(found.key or "")
    words = found.kind, found.bpm and _tempo_word(found.bpm), key and _key_word(key), found.tags
    return " ".join(word for word in words if word)


def correct(found: Found, line: str) -> str:
    """Takes the first kind, number and key in the line, and the rest as tags. Says what it did."""
    kind, bpm, key, tags = None, None, None, []
    for word in printable(line).split():
        if not kind and (kind := kind_named(word)):
            continue
        if bpm is None and found.bpm and word.replace(".", "", 1).isdecimal():
            bpm = float(word)
        elif key or not (key := key_named(word)):
            tags.append(folded(word))
    note = marks.LoopMark(
        found.id,
        tags=f" {' '.join(tags)} " if tags else "",
        kind=kind if kind != found.kind else None,
        key=name if (name := key.name if key else "") != (found.key or "") else None,
    )
    if not (bpm is not None and found.bpm and _tempo_word(bpm) != _tempo_word(found.bpm)):
        marks.write_marks(note)
        return f"Kept for {found.name}."
    if not SONG_TEMPI[0] <= bpm <= SONG_TEMPI[1]:
        low, high = SONG_TEMPI
        raise Problem(f"The tempo can't be {bpm:g}. Use a number from {low:g} to {high:g}.")
    if found.pack or filling.is_own_loop(found.id):
        beats = min(max(round(found.beats * bpm / found.bpm), 1), _MOST_BEATS)
        marks.write_marks(structs.replace(note, beats=beats))
        return f"{found.name} has {beats} beats, at {found.bpm * beats / found.beats:.4g} BPM."
    known = corrections.corrected(Recipe(), found.song)
    corrections.remember(replace(known, bpm=bpm, bar_lines=None), found.song)
    filling.analyse_again(found.song)
    marks.write_marks(note)
    return f"{found.title} will be taken apart again, at {bpm:g} BPM."


def _tempo_word(bpm: float) -> str:
    return f"{round(bpm, 1):g}"


def _key_word(key: Key) -> str:
    """A bare letter would be a tag."""
    return key.short_name + "maj" * (not key.minor)
