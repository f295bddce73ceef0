import pytest

from tests.analysis.sections.forms import form_of
from tuimix.analysis.sections.passages import MOST_BARS, choose_passages


def _letters(phrases, **options):
    by_bar = "".join(word[0] * int(word[1:]) for word in phrases.split())
    passages = choose_passages(form_of(phrases, **options))
    return [by_bar[each.start : each.start + each.bars] for each in passages]


@pytest.mark.parametrize("seed", range(4))
def test_the_loud_phrase_that_comes_back_is_first_and_none_is_taken_twice(seed):
    chosen = _letters("I4 V8 C8 V8 C8 B8 C8", seed=seed, levels={"C": 2, "B": 3})
    assert chosen == ["C" * 8, "V" * 8, "B" * 8, "I" * 4]


def test_a_silent_passage_is_no_section():
    assert "S" not in "".join(_letters("V8 C8 S8 V8 C8 C8", levels={"S": -50}))


def test_a_phrase_that_is_held_on_for_a_bar_loops_without_it():
    assert "C" * 8 in _letters("I4 V8 C9 V8 C9 B8")


def test_a_song_that_never_repeats_gives_no_more_than_its_share():
    assert len("".join(_letters("A8 B8 C8 D8 E8 F8 G8"))) == MOST_BARS


@pytest.mark.parametrize(
    ("phrases", "levels", "has_words", "first"),
    [
        ("I4 V8 C8 D8 B4 V8 C8 D8 E8", {"C": 3, "D": 2}, True, "C" * 8 + "D" * 8),
        # The second half has other words each time, is much quieter, or doesn't come back.
        ("I4 V8 C8 D8 B4 V8 C8 D8 E8", {"C": 3, "D": 2}, False, "C" * 8),
        ("I4 V8 C8 D8 B4 V8 C8 D8 E8", {"C": 3, "D": -2}, True, "C" * 8),
        ("I4 V8 C8 D8 B4 V8 C8 F8 E8", {"C": 3, "D": 2, "F": 2}, True, "C" * 8),
    ],
)
def test_a_chorus_of_sixteen_bars_is_one_section(phrases, levels, has_words, first):
    form = form_of(phrases, levels=levels, sounds_like={"D": "C", "F": "C"})
    by_bar = "".join(word[0] * int(word[1:]) for word in phrases.split())
    passages = choose_passages(form, lambda phrase, repeat: has_words)
    chorus, *others = (by_bar[each.start : each.start + each.bars] for each in passages)
    assert chorus == first and not set(chorus) & set("".join(others))
