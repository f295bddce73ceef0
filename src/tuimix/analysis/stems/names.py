"""Telling what a file or track holds by the name that a separator or a DAW gave it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tuimix.music import STEMS

# Each instrument that isn't one of the first three stems is a part of "other".
_WORDS = {
    "vocals": "vocals? voc vox voices? [al]?cappellas? acapellas? bg?vs? bgvox "
    "choir singer adlibs?",
    "drums": "drums? perc percussion kicks? snares? hats? hihats? hh toms? cymbals? crash ride "
    "claps? overheads? ohs? shakers? tambourine congas? bongos? cowbell beats? breakbeat kit",
    "bass": "bass basses bassline sub subbass 808s? contrabass",
    "other": "others? residual rest",
    "guitar": "guitars? gtrs?",
    "piano": "pianos?",
    "keys": "keys keyboards? rhodes wurlitzer clav clavinet",
    "organ": "organs?",
    "synth": "synths? synthesi[sz]ers? arps? plucks?",
    "strings": "strings? violins? violas? cellos?",
    "horns": "brass horns? trumpets? trombones? sax saxophones?",
    "winds": "winds? woodwinds? flutes? clarinets?",
    "pad": "pads?",
    "lead": "lead melody",
    "fx": "s?fx effects? risers? sweeps? impacts?",
}
_PATTERNS = {name: re.compile(words.replace(" ", "|")) for name, words in _WORDS.items()}
_ACCOMPANIMENT = re.compile(r"instrumental|instrum|inst|accompaniment|karaoke")
_NO_PART = re.compile(r"mix|mixture|mixdown|master|original|click|metronome")
_WITHOUT = ("no", "minus", "without")
# Ultimate Vocal Remover and audio-separator write `title_(Stem)_model`, once for each pass.
_TAG = re.compile(r"_\(([^()]+)\)")
_WORD = re.compile(r"808s?|[A-Z]{2,}s?(?![a-z])|[^\W\d_][^\W\dA-Z_]*")


@dataclass(frozen=True)
class Content:
    """One instrument, or everything but one, or with neither set, a whole mix or a click."""

    instrument: str | None = None
    without: str | None = None


def stem_of(instrument: str) -> str:
    return instrument if instrument in STEMS else "other"


def gain_of(instrument: str, gains: Mapping[str, float]) -> float:
    """An instrument that has no fader of its own follows its stem's."""
    return gains.get(instrument, gains.get(stem_of(instrument), 1.0))


def contents_of(names: Sequence[str], title: str = "") -> list[Content]:
    """For the files of one song, without their suffixes. An unknown name is its own instrument."""
    own = [_without_title(name, title) for name in names]
    shared = _shared_opening(own)
    group = _worded(shared) if len(_WORD.findall(shared)) == 1 else None
    return [
        _tagged(name) or _worded(rest[len(shared) :]) or group or _unknown(rest[len(shared) :])
        for name, rest in zip(names, own, strict=True)
    ]


def is_separated(name: str) -> bool:
    """Whether a separator's tag in it names a stem."""
    return _tagged(name) is not None


def instrument_named(name: str) -> str | None:
    return content.instrument if (content := _worded(name)) else None


def _without_title(name: str, title: str) -> str:
    found = re.match(rf"(\d+[_ ])?{re.escape(title)}(?=[\W_].*\w)", name, re.IGNORECASE)
    return name[found.end() :] if title and found else name


def _shared_opening(names: Sequence[str]) -> str:
    """A project's name, which stands before every track's and is set off by more than a space."""
    if len(names) < 2:
        return ""
    openings = (names[0][: mark.end()] for mark in re.finditer(r"[_)\]-]", names[0]))
    return max((o for o in openings if all(n.startswith(o) for n in names)), key=len, default="")


def _tagged(name: str) -> Content | None:
    """What follows a tag is the model's name, and says nothing of which stem this is."""
    tags = [(tag, content) for tag in _TAG.finditer(name) if (content := _worded(tag.group(1)))]
    if not tags:
        return None
    tag, content = tags[-1]
    # A model that finds vocals alone calls all the rest "other".
    if content.instrument == "other" and re.search("voc", name[tag.end() :], re.IGNORECASE):
        return Content(without="vocals")
    return content


def _worded(name: str) -> Content | None:
    """By the last word that tells, since a title may come first."""
    for phrase in reversed(re.split(r" - |[()\[\]]", name)):
        words = [word.lower() for word in _WORD.findall(phrase)]
        named = [next((n for n, p in _PATTERNS.items() if p.fullmatch(w)), None) for w in words]
        for at in reversed(range(len(words))):
            if _ACCOMPANIMENT.fullmatch(words[at]):
                return Content(without="vocals")
            if instrument := named[at]:
                if at and words[at - 1] in _WITHOUT:
                    return Content(without=instrument)
                # A bass guitar is a bass, and a vocal pad is sung.
                qualifier = named[at - 1] if at else None
                is_ruled = qualifier in STEMS[:3] and instrument not in (*STEMS, "winds", "horns")
                return Content(qualifier if is_ruled else instrument)
        if any(map(_NO_PART.fullmatch, words)):
            return Content()
    return None


def _unknown(name: str) -> Content:
    return Content(" ".join(_WORD.findall(name)).lower() or "other")
