"""Chooses the few phrases that stand for a song: its most characteristic, then what adds most."""

from dataclasses import dataclass

import numpy as np

from tuimix.analysis.sections.form import SongForm
from tuimix.analysis.sections.halves import IsRefrain, with_other_half
from tuimix.analysis.sections.phrases import REPEAT, Phrase, repeats_of
from tuimix.audio.spectrum import Array
from tuimix.music import MOST_SECTIONS

# All the sections together. It bounds the time taken, and the number of tiles.
MOST_BARS = 32
# A bar is stood for by another not at all at the first likeness, and wholly at the second.
_UNLIKE, _ALIKE = 0.35, 0.65
# Halves this alike make a phrase half as long. At the lower mark, a half may stand for a later one.
_SAME, _MUCH_THE_SAME = 0.93, 0.5
# A repeat is distant, with other music before it, when it starts so many lengths away.
DISTANT = 1.5
# A section must add this many bars that no other stands for.
_LEAST_NEW_BARS = 2.5
# Its gain is divided by its length to this power: a longer phrase uses up more of MOST_BARS.
_LENGTH_POWER = 0.5
# How much the gain grows for a phrase that leads back into itself, and for one with clear ends.
_CLOSURE, _CLEAR_ENDS = 0.15, 0.04
# An end is beyond doubt at this boundary strength.
_PLAIN_END = 3
# For a phrase that is quieter than the song's usual level, per dB: it is less of the song.
_QUIET = 0.02
# How much it shrinks for a phrase that is wholly out of tempo, and so has to be stretched.
_UNEVEN = 0.3
# For one in whose middle the arrangement plainly changes, so that parts would stop and start.
_CHANGE = 0.25
# And for one with an odd number of bars, which drifts against other songs' loops, or half
# as much for six or ten.
_ODD = 0.3
# For the first section, how many dB of level count as much as perfect repeats.
_LOUD_DB = 25
# And how much its best distant repeat counts, against the mean of its two best anywhere.
_DISTANT_WEIGHT = 0.4
# A few bars repeat more easily than a full phrase. Each halving costs so much likeness.
_FULL_BARS, _SHORT = 8, 0.15


@dataclass(frozen=True)
class Passage:
    start: int
    bars: int
    # The first bars of its repeats, the most alike first.
    repeats: tuple[int, ...]

    @property
    def distant_repeats(self) -> list[int]:
        return [start for start in self.repeats if abs(start - self.start) > DISTANT * self.bars]


def most_characteristic(form: SongForm, within: range | None = None) -> Phrase:
    """If possible, of the phrases whose middle bar is `within` those."""
    phrases = _candidates(form)
    near = [each for each in phrases if within and each.start + each.bars // 2 in within]
    return max(near or phrases, key=lambda phrase: _salience(phrase, form))


def _candidates(form: SongForm) -> list[Phrase]:
    return [_halved(_squared(phrase), form, _SAME) for phrase in _loopable(form)]


def choose_passages(form: SongForm, is_refrain: IsRefrain | None = None) -> list[Passage]:
    """The most characteristic first. If it `is_refrain`, it may be two phrases long."""
    phrases, chosen = _candidates(form), [most_characteristic(form)]
    if is_refrain and chosen[0].bars == _FULL_BARS:
        chosen = [with_other_half(chosen[0], form, is_refrain)]
    phrases += [_halved(each, form, _MUCH_THE_SAME) for each in phrases if each.bars >= _FULL_BARS]
    phrases += [half for each in phrases for half in _unlike_halves(each, form)]
    likeness = form.bars.likeness
    covers = np.interp(likeness, (_UNLIKE, _ALIKE), (0, 1)) * form.in_body[:, None]
    reach = {
        phrase: covers[:, phrase.start : phrase.end].max(axis=1) for phrase in phrases + chosen
    }
    polish = {phrase: _polish(phrase, form) / phrase.bars**_LENGTH_POWER for phrase in phrases}

    while len(chosen) < MOST_SECTIONS:
        covered = np.max([reach[phrase] for phrase in chosen], axis=0)
        room = MOST_BARS - sum(phrase.bars for phrase in chosen)
        gains = {p: np.maximum(0, reach[p] - covered).sum() for p in phrases if p.bars <= room}
        worth = {p: gain * polish[p] for p, gain in gains.items() if gain >= _LEAST_NEW_BARS}
        if not worth:
            break
        chosen.append(max(worth, key=worth.__getitem__))
    return [Passage(p.start, p.bars, tuple(repeats_of(p, likeness, REPEAT))) for p in chosen]


def _loopable(form: SongForm) -> list[Phrase]:
    """Whole phrases of the body of the song. Failing those, the nearest thing."""
    long, whole = [phrase for phrase in form.phrases if phrase.bars > 1], []
    for phrase in long:
        bars = int(np.argmin([*form.in_body[phrase.start : phrase.end], False]))
        # The song's last phrase often ends in a chord that rings on.
        if bars == phrase.bars or bars > _FULL_BARS / 2:
            whole.append(phrase if bars == phrase.bars else Phrase(phrase.start, bars // 2 * 2))
    return whole or long or form.phrases


def _squared(phrase: Phrase) -> Phrase:
    """Without the bar that a phrase of four or eight was held on for."""
    return Phrase(phrase.start, phrase.bars - 1) if phrase.bars in (5, 9) else phrase


def _halved(phrase: Phrase, form: SongForm, same: float) -> Phrase:
    half = phrase.bars // 2
    if (
        phrase.bars % 4 == 0
        and np.diagonal(form.bars.likeness, half)[phrase.start :][:half].min() > same
    ):
        return _halved(Phrase(phrase.start, half), form, _SAME)
    return phrase


def _unlike_halves(phrase: Phrase, form: SongForm) -> list[Phrase]:
    half = phrase.bars // 2
    if phrase.bars == _FULL_BARS and form.boundaries[phrase.start + half] > _PLAIN_END / 2:
        return [Phrase(phrase.start, half), Phrase(phrase.start + half, half)]
    return []


def salience(distant: Array, usual: Array, level: Array) -> Array:
    """A chorus is loud, in dB, and comes back nearly the same after something else has played."""
    return _DISTANT_WEIGHT * distant + (1 - _DISTANT_WEIGHT) * usual + level / _LOUD_DB


def _salience(phrase: Phrase, form: SongForm) -> float:
    repeats = repeats_of(phrase, form.bars.likeness, 0)
    distant = Passage(phrase.start, phrase.bars, tuple(repeats)).distant_repeats
    best = np.array(repeats[distant[0]] if distant else 0)
    second = np.array([*repeats.values(), 0, 0][:2]).mean()
    level = form.bars.levels[phrase.start : phrase.end].mean()
    shortness = np.log2(_FULL_BARS / min(_FULL_BARS, phrase.bars))
    return float(salience(best, second, level) + _polish(phrase, form) / 2 - _SHORT * shortness)


def _polish(phrase: Phrase, form: SongForm) -> float:
    """Near one. More for a phrase that leads back into itself and whose ends are beyond doubt."""
    likeness, last = form.bars.likeness, len(form.segments) - 1
    closure = max(
        likeness[phrase.start, phrase.end] if phrase.end <= last else 0,
        likeness[phrase.start - 1, phrase.end - 1] if phrase.start else 0,
    )
    ends: Array = form.boundaries[[phrase.start, min(phrase.end, last)]].clip(0, _PLAIN_END)
    quiet = min(0, form.bars.levels[phrase.start : phrase.end].mean())
    uneven = np.mean(
        [not segment.is_steady for segment in form.segments[phrase.start : phrase.end]]
    )
    middle = form.boundaries[phrase.start + phrase.bars // 2] if phrase.bars > 1 else 0
    odd = (bool(phrase.bars % 2) + bool(phrase.bars % 4)) / 2
    return float(
        1
        - _ODD * odd
        + _CLOSURE * closure
        + _CLEAR_ENDS * ends.mean()
        + _QUIET * quiet
        - _UNEVEN * uneven
        - _CHANGE * np.clip(middle / _PLAIN_END, 0, 1)
    )
