import pytest

from tests.analysis.sections.forms import form_of


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "phrases",
    [
        "I4 V8 C8 V8 C8 B8 C8",
        "V8 V8 C8 T4 V8 C8 C8",
        "I4 V8 C9 V8 C9 B8 C8",
        "I8 V6 C8 V6 C8 B8 C8",
    ],
)
def test_phrases_are_cut_where_they_start_also_after_one_of_odd_length(phrases, seed):
    found = form_of(phrases, seed).phrases
    assert [phrase.bars for phrase in found] == [int(word[1:]) for word in phrases.split()]
