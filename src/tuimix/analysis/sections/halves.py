"""Tells when a phrase is only half of a longer one, as in a chorus of sixteen bars."""

from collections.abc import Callable
from itertools import chain, combinations

import numpy as np

from tuimix.analysis.sections.form import SEGMENT_BARS, SongForm
from tuimix.analysis.sections.phrases import REPEAT, Phrase, repeats_of

# Against a phrase's best repeat: another that is as good, and how well its other half comes back.
_AS_ALIKE, _GOES_ALONG = 0.88, 0.7
# Halves this alike are one phrase played twice, and either will do.
_PLAYED_TWICE = 0.72
# The halves of one passage are within so many dB, with a boundary weaker than this.
_SAME_DB, _PLAIN_BOUNDARY = 2.5, 3
# What leads up to a chorus goes along with it too. A first half opens so much more plainly.
_PLAINER = 1


# Whether a phrase is sung, and has the same words when it returns at that bar.
IsRefrain = Callable[[Phrase, int], bool]


def with_other_half(phrase: Phrase, form: SongForm, is_refrain: IsRefrain) -> Phrase:
    """With the phrase after it, or else before, if the two are one refrain that returns whole.

    They may be from another time round, if this one is cut short.
    """
    bars = phrase.bars
    repeats = repeats_of(phrase, form.bars.likeness, REPEAT)
    distant = {at: alike for at, alike in repeats.items() if abs(at - phrase.start) >= 2 * bars}
    if not distant or any(repeats[at] > _PLAYED_TWICE for at in repeats.keys() - distant):
        return phrase
    best = max(distant.values())
    places = [phrase.start, *(at for at, alike in distant.items() if alike > _AS_ALIKE * best)]
    for step in (bars, -bars):
        pairs = [
            pair
            for pair in combinations(places, 2)
            if _likeness(form, pair[0] + step, pair[1] + step, bars) > _GOES_ALONG * best
        ]
        if not pairs:
            continue
        firsts = [at + min(0, step) for at in dict.fromkeys(chain(*pairs))]
        whole = [at for at in firsts if _is_loopable(form, range(at, at + 2 * bars))]
        one, other = pairs[0]
        if (
            whole
            and _is_one_passage(form, firsts, bars, is_second=step < 0)
            and is_refrain(Phrase(one + step, bars), other + step)
            and is_refrain(Phrase(one, bars), other)
        ):
            return Phrase(whole[0], 2 * bars)
    return phrase


def _is_one_passage(form: SongForm, firsts: list[int], bars: int, *, is_second: bool) -> bool:
    lines = np.add.outer(firsts, (0, bars, 2 * bars))
    opening, middle, ending = form.boundaries.take(lines, mode="clip").mean(axis=0)
    outer = opening - _PLAINER if is_second else max(opening, ending)
    levels = form.bars.levels.take(np.add.outer(firsts, range(2 * bars)), mode="clip")
    step = abs(np.median(levels[:, :bars]) - np.median(levels[:, bars:]))
    return bool(middle < min(_PLAIN_BOUNDARY, outer) and step < _SAME_DB)


def _likeness(form: SongForm, one: int, other: int, bars: int) -> float:
    """Bars that the song lacks are like nothing."""
    if min(one, other) < 0:
        return 0.0
    return float(np.trace(form.bars.likeness[one : one + bars, other : other + bars])) / bars


def _is_loopable(form: SongForm, bars: range) -> bool:
    """Also, its segments are those of the song's phrases, which are all that is taken apart."""
    is_unbroken = any(bars[0] in run and bars[-1] in run for run in form.runs)
    starts = [each.start for each in form.phrases if each.start <= bars[-1] and each.end > bars[0]]
    is_in_step = all((start - bars[0]) % SEGMENT_BARS == 0 for start in starts)
    return is_unbroken and is_in_step and bool(form.in_body[bars].all())
