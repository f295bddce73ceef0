"""A sample's kind, from its sound, its name and its folders together."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from tuimix.analysis.samples.timbre import timbre_of
from tuimix.audio.spectrum import Array

MODEL = Path(__file__).with_name("kind_model.npz")
# In the order of the model's outputs.
KINDS = ("drums", "kick", "hats", "bass", "chords", "pad", "lead", "vocal", "fx", "mix")
# The kinds that a word allows, and the words. Each may be plural, or run on into "loop" or "line".
_WORDS = {
    "kick": "kick kik kck bd bassdrum kickdrum",
    "hats": "hat hihat hh ohh chh openhat closedhat ride cymbal cym shaker tambourine tamb",
    "hats drums": "top",
    "hats drums fx": "crash splash",
    "drums": "snare snr sn sd clap clp snap rim rimshot tom perc percussion prc conga bongo tabla "
    "djembe darbuka cajon timbale cowbell clave taiko break breakbeat amen",
    "drums kick hats": "drum drm drumbeat",
    "bass": "bass sub subbass reese wobble",
    "bass lead": "303 acid",
    "bass drums kick": "808",
    "chords": "chord chrd stab strum comp",
    "chords lead": "key piano pno rhodes wurli wurlitzer epiano ep guitar gtr guit ukulele "
    "banjo harp brass horn marimba mallet vibraphone kalimba bell pluck arp arpeggio harpsichord",
    "chords lead pad": "organ string keyboard",
    "chords lead pad bass": "synth syn synthesizer",
    "lead": "lead solo topline flute sax saxophone trumpet clarinet whistle",
    "lead chords pad": "melody melodic violin cello",
    "pad": "pad drone",
    "pad fx": "atmos atmo atmosphere ambience ambi texture soundscape",
    "pad vocal": "choir",
    "vocal": "vocal vox voc voice acapella acappella bgvox bgv adlib chant singer spoken",
    "fx": "fx sfx effect riser uplifter downlifter sweep impact whoosh woosh swoosh foley scratch",
    "mix": "mix fullmix",
}
# These are often part of a title or a genre, so they count only when no other word does.
_WEAK_WORDS = {"drums kick hats": "beat groove fill 909 707 606", "fx": "noise siren"}
_GENRES = re.compile(
    r"\b(drum ?(and|n)? ?bass|(future|uk|miami) bass|bass (house|music)|acid (house|jazz|techno))\b"
)
_JOINED = re.compile(r"\b(bass|kick) (drum)|\b(hi) (hat)|\b(top) (line)")
_WITHOUT = re.compile(r"\b(no|without|minus) \w+")
# A bass guitar is a bass, and a vocal pad is sung.
_RULING = ({"bass"}, {"vocal"})
# In log odds: how much a kind is favoured by the name, and by the nearest folder that tells.
_NAME_WEIGHT, _FOLDER_WEIGHT = 6.0, 3.0
# The model has never heard most kinds of music, so it rules nothing out by more than this.
_LEAST_CHANCE = 0.003
# In log odds. A whole band is plain to hear, and a doubtful one is mostly a single busy part.
_MIX_ODDS = -1.5


def find_kind(mono: Array, names: Sequence[str] = ()) -> str:
    """Of (samples,) at the timbre's rate. `names` are the file's, and then its folders'."""
    odds = np.log(chances_by_ear(timbre_of(mono)) + _LEAST_CHANCE)
    odds[KINDS.index("mix")] += _MIX_ODDS
    named, *filed = [kinds_named(name) for name in names] or [set()]
    folder = next(filter(None, filed), set())
    odds += [_NAME_WEIGHT * (kind in named) + _FOLDER_WEIGHT * (kind in folder) for kind in KINDS]
    return KINDS[int(odds.argmax())]


def chances_by_ear(timbre: Array) -> Array:
    """For each of KINDS: the mean of a few networks, each with one hidden layer."""
    model = _model()
    inputs = ((timbre - model["mean"]) / model["spread"]).clip(-4, 4)
    hidden = np.maximum(0, inputs @ model["first"] + model["first_bias"])
    odds = np.einsum("nh,nhk->nk", hidden, model["second"]) + model["second_bias"]
    chances = np.exp(odds - odds.max(axis=1, keepdims=True))
    return (chances / chances.sum(axis=1, keepdims=True)).mean(axis=0)


def kinds_named(name: str) -> set[str]:
    """Those that a name allows. Empty if it says nothing."""
    text = " ".join(words_of(name))
    text = _JOINED.sub(lambda found: found[0].replace(" ", ""), _GENRES.sub("", text))
    words = _WITHOUT.sub("", text).split()
    said = _said(words, _WORDS) or _said(words, _WEAK_WORDS)
    if not said:
        return set()
    if agreed := set.intersection(*said):
        return agreed
    if all(kinds <= {"drums", "kick", "hats"} for kinds in said):
        return {"drums"}
    ruling = [kinds for kinds in said if kinds in _RULING]
    is_ruled = len(ruling) == 1 and not any(kinds & {"drums", "kick", "hats"} for kinds in said)
    return ruling[0] if is_ruled else set.union(*said)


def words_of(name: str) -> list[str]:
    """In lower case, parted also at digits and at a capital."""
    return [word.lower() for word in re.findall(r"[0-9]+|[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+", name)]


def _said(words: list[str], table: dict[str, str]) -> list[set[str]]:
    stems = [re.sub(r"(loop|line|hit|shot)s?$", "", word) for word in words]
    forms = [
        {word, stem, stem.removesuffix("s"), stem.removesuffix("es")}
        for word, stem in zip(words, stems, strict=True)
    ]
    return [
        set(kinds.split())
        for form in forms
        for kinds, known in table.items()
        if form & set(known.split())
    ]


@cache
def _model() -> dict[str, Array]:
    with np.load(MODEL) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}
