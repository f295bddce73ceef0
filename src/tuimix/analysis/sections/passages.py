"""Chooses the few phrases that stand for a song: its most characteristic, then what adds most."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.sections.form import Form
from tuimix.analysis.sections.phrases import Phrase
from tuimix.audio.spectrum import Array
from tuimix.music import MOST_SECTIONS

# All the sections together. It bounds the time taken, and the number of tiles.
MOST_BARS = 32
# A bar is stood for by another not at all at the first likeness, and wholly at the second.
_UNLIKE, _ALIKE = 0.35, 0.65
# Two passages this alike are repeats of each other. Halves this alike make a phrase half as long.
_REPEAT, _SAME = 0.5, 0.9
# A section must add this many bars that no other stands for.
_LEAST_NEW_BARS = 2.5
# Its gain is divided by its length to this power: a longer phrase uses up more of MOST_BARS.
_LENGTH_POWER = 0.6
# How much the gain grows for a phrase that leads back into itself, and for one with clear ends.
_CLOSURE, _CLEAR_ENDS = 0.15, 0.04
# For a phrase that is quieter than the song's usual level, per dB: it is less of the song.
_QUIET = 0.02
# How much it shrinks for a phrase that is wholly out of tempo, and so has to be stretched.
_UNEVEN = 0.3
# For the first section, how many dB of level count as much as perfect repeats.
_LOUD_DB = 25


@dataclass(frozen=True)
class Passage:
    start: int
    bars: int
    # The first bars of its repeats, the most alike first.
    repeats: tuple[int, ...]


def choose_passages(form: Form) -> list[Passage]:
    """The most characteristic first."""
    phrases = [_halved(phrase, form) for phrase in _loopable(form)]
    likeness, weights = form.bars.likeness, form.in_body.astype(float)
    covers = np.clip((likeness - _UNLIKE) / (_ALIKE - _UNLIKE), 0, 1)
    covered, chosen = np.zeros(len(likeness)), list[Phrase]()

    def gain(phrase: Phrase) -> float:
        own = covers[:, phrase.start : phrase.end].max(axis=1)
        return float(weights @ np.maximum(0, own - covered))

    def worth(phrase: Phrase) -> float:
        return gain(phrase) * _polish(phrase, form) / phrase.bars**_LENGTH_POWER

    while len(chosen) < MOST_SECTIONS:
        room = MOST_BARS - sum(phrase.bars for phrase in chosen)
        allowed = [p for p in phrases if p.bars <= room and gain(p) >= _LEAST_NEW_BARS]
        if chosen and not allowed:
            break
        best = max(allowed, key=worth) if chosen else max(phrases, key=lambda p: _salience(p, form))
        chosen.append(best)
        covered = np.maximum(covered, covers[:, best.start : best.end].max(axis=1))
    return [Passage(p.start, p.bars, tuple(_repeats(p, form))) for p in chosen]


def _loopable(form: Form) -> list[Phrase]:
    """Whole phrases of the body of the song. Failing those, the nearest thing."""
    long = [phrase for phrase in form.phrases if phrase.bars > 1]
    return [p for p in long if form.in_body[p.start : p.end].all()] or long or form.phrases


def _halved(phrase: Phrase, form: Form) -> Phrase:
    half = phrase.bars // 2
    if (
        phrase.bars % 4 == 0
        and np.diagonal(form.bars.likeness, half)[phrase.start :][:half].min() > _SAME
    ):
        return _halved(Phrase(phrase.start, half), form)
    return phrase


def _repeats(phrase: Phrase, form: Form, least: float = _REPEAT) -> dict[int, float]:
    """The first bar and the likeness of each other place where it plays, the most alike first."""
    rows = form.bars.likeness[phrase.start : phrase.end]
    places = rows.shape[1] - phrase.bars + 1
    alike = np.mean([row[at : at + places] for at, row in enumerate(rows)], axis=0)
    found, place = dict[int, float](), phrase.start
    while True:
        alike[max(0, place - phrase.bars + 1) : place + phrase.bars] = -1
        if alike[place := int(alike.argmax())] < least:
            return found
        found[place] = float(alike[place])


def salience(best_repeat: Array, next_repeat: Array, level: Array) -> Array:
    """A chorus is loud, in dB, and comes back nearly the same after something else has played."""
    return 0.7 * best_repeat + 0.3 * next_repeat + level / _LOUD_DB


def _salience(phrase: Phrase, form: Form) -> float:
    repeats = _repeats(phrase, form, 0)
    far = [
        alike for place, alike in repeats.items() if abs(place - phrase.start) > 1.5 * phrase.bars
    ]
    level = form.bars.levels[phrase.start : phrase.end].mean()
    best, second = np.array([*far, 0, 0][:2])
    return float(
        salience(best, second, level)
        + 0.5 * _polish(phrase, form)
        + 0.1 * np.log2(min(8, phrase.bars))
    )


def _polish(phrase: Phrase, form: Form) -> float:
    """Near one. More for a phrase that leads back into itself and whose ends are beyond doubt."""
    likeness, last = form.bars.likeness, len(form.cells) - 1
    closure = max(
        likeness[phrase.start, phrase.end] if phrase.end <= last else 0,
        likeness[phrase.start - 1, phrase.end - 1] if phrase.start else 0,
    )
    ends: Array = form.boundaries[[phrase.start, min(phrase.end, last)]].clip(0, 3)
    quiet = min(0, form.bars.levels[phrase.start : phrase.end].mean())
    uneven = np.mean([not cell.is_steady for cell in form.cells[phrase.start : phrase.end]])
    return float(
        1 + _CLOSURE * closure + _CLEAR_ENDS * ends.mean() + _QUIET * quiet - _UNEVEN * uneven
    )
