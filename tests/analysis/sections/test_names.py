import pytest

from tests.analysis.sections.forms import form_of
from tuimix.analysis.sections.names import named_passages
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.sections.places import places_of

INTRO, VERSE, CHORUS = Passage(0, 4, ()), Passage(4, 8, (20,)), Passage(12, 8, (28,))


@pytest.mark.parametrize(
    ("voices", "levels", "names"),
    [
        ((0.6, 0.9, None), {}, {CHORUS: "chorus", VERSE: "verse", INTRO: "intro"}),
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


def test_a_bridge_and_what_leads_up_to_the_chorus_are_no_verse():
    form = form_of("V8 P4 C8 V8 P4 C8 B8 C8")
    chorus, lead_up, bridge = Passage(12, 8, (32, 48)), Passage(8, 4, (28,)), Passage(40, 8, ())
    voices = {chorus: 0.75, lead_up: 0.5, bridge: 0.0}
    assert list(named_passages(form, voices).values()) == ["chorus", "B", "C"]
    assert named_passages(form, voices | {(verse := Passage(0, 8, (20,))): 0.5})[verse] == "verse"
    assert places_of(form, voices) == {chorus: [12, 32, 48], lead_up: [8, 28], bridge: [40]}
