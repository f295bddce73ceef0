import pytest

from tests.analysis.sections.forms import form_of
from tuimix.analysis.sections.names import named_passages
from tuimix.analysis.sections.passages import Passage

INTRO, VERSE, CHORUS = Passage(0, 4, ()), Passage(4, 8, (20,)), Passage(12, 8, (28,))


@pytest.mark.parametrize(
    ("voices", "levels", "names"),
    [
        ((0.6, 0.9, None), {}, {CHORUS: "chorus", VERSE: "B", INTRO: "intro"}),
        # Its words differ each time, it is quiet, or nobody sings.
        ((0.6, 0.7, 0.5), {}, {VERSE: "A", CHORUS: "B", INTRO: "C"}),
        ((0.6, 0.9, 0.5), {"C": -5}, {VERSE: "A", CHORUS: "B", INTRO: "C"}),
        ((None, None, None), {}, {VERSE: "A", CHORUS: "B", INTRO: "C"}),
        ((None, None, None), {"I": -6}, {VERSE: "A", CHORUS: "B", INTRO: "intro"}),
    ],
)
def test_a_section_is_named_only_when_that_is_sure(voices, levels, names):
    form = form_of("I4 V8 C8 V8 C8", levels=levels)
    named = named_passages(form, dict(zip((VERSE, CHORUS, INTRO), voices, strict=True)))
    assert list(named.items()) == list(names.items())
